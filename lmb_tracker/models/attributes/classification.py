"""The evidence for each of the few classes that detectors have called a track."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Matches
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

_SLOTS = 4
_FADE = 0.98


@dataclass
class Classification(Attribute):
    names: Array  # (n, slots) of text
    evidence: Array  # (n, slots)

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Classification":
        return cls(np.zeros((count, _SLOTS), str), np.zeros((count, _SLOTS)))

    @staticmethod
    def is_told_by(scan: Scan) -> bool:
        return scan.classes is not None and scan.class_scores is not None

    def update(self, matches: Matches) -> None:
        scan, (track, detection) = matches.scan, matches.pairs()
        assert scan.classes is not None and scan.class_scores is not None
        if scan.classes.itemsize > self.names.itemsize:
            self.names = self.names.astype(scan.classes.dtype)
        self.evidence[track] *= _FADE
        for name, score in zip(
            scan.classes[detection].T, scan.class_scores[detection].T, strict=True
        ):
            told = (name != "") & (score > 0)
            self._add(track[told], name[told], score[told])

    def _add(self, track: Array, name: Array, score: Array) -> None:
        """Add to the class's slot, or take over the weakest slot."""
        same = self.names[track] == name[:, None]
        held = same.any(axis=1)
        slot = np.where(held, same.argmax(axis=1), self.evidence[track].argmin(axis=1))
        self.names[track, slot] = name
        self.evidence[track, slot] = np.where(held, self.evidence[track, slot], 0.0) + score

    def probabilities(self) -> list[dict[str, float]]:
        """For each track, likeliest first."""
        found: list[dict[str, float]] = [{} for _ in range(len(self.names))]
        track, slot = np.nonzero(self.evidence)
        probability = self.evidence[track, slot] / self.evidence.sum(axis=1)[track]
        order = np.argsort(-probability, kind="stable")
        columns = track[order], self.names[track, slot][order], probability[order]
        for row, name, share in zip(*(column.tolist() for column in columns), strict=True):
            found[row][name] = share
        return found
