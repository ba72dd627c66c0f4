"""What detectors have called a track. Their names need not agree, so each is held to its own."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models import classes
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

_SLOTS = 4
_FADE = 0.98
_IN_SIGHT_FOR = 1.0  # s
# How often a detector gives an object another name, and another kind of name.
_OTHER_NAME = 0.02
_OTHER_KIND = np.array(
    [[1, 1, 1, 1], [1, 1, 0.3, 1e-5], [1, 0.3, 1, 0.01], [1, 1e-5, 0.01, 1]]
)  # unknown, person, rider, vehicle


@dataclass
class Classification(Attribute):
    names: Array  # (n, slots) of text, each as it was first spelt
    meanings: Array  # (n, slots) of text: the same, in canonical spelling
    evidence: Array  # (n, slots)
    named_at: Array  # (n, sensors): when each last did
    kind_evidence: Array  # (n, kinds)

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Classification":
        slots, sensors = (count, _SLOTS), (count, len(settings.sensors))
        names, kinds = np.zeros(slots, str), np.zeros((count, len(_OTHER_KIND)))
        return cls(names, names.copy(), np.zeros(slots), np.full(sensors, NEVER), kinds)

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.kind is not None

    def kinds(self) -> Array:
        return self.kind_evidence.argmax(axis=1)

    def is_in_sight(self, time: float) -> Array:
        """Whether each sensor has lately had a box for it (n, sensors)."""
        return self.named_at > time - _IN_SIGHT_FOR

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        scan, track = pairs.scan, pairs.track
        if scan.kind is None:
            return None
        ours, theirs = self.kinds()[track], scan.kind[pairs.detection]
        factor = _OTHER_KIND[ours, theirs]
        if scan.meanings is not None and not (ours * theirs).all():
            told = scan.meanings[pairs.detection, :1]
            is_strange = (self.meanings[track] != told).all(axis=1) & (told[:, 0] != "")
            is_strange &= (self.named_at[track, pairs.sensor.number] > NEVER) & (ours * theirs == 0)
            factor[is_strange] *= _OTHER_NAME
        return factor

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, track, detection = matches.scan, matches.track, matches.detection
        assert scan.kind is not None
        self.kind_evidence[track] *= _FADE
        self.kind_evidence[track, scan.kind[detection]] += scan.kind[detection] != classes.UNKNOWN
        if scan.classes is None or scan.meanings is None or scan.class_scores is None:
            return
        self.names = self.names.astype(np.result_type(self.names, scan.classes), copy=False)
        self.meanings = self.meanings.astype(
            np.result_type(self.meanings, scan.meanings), copy=False
        )
        self.evidence[track] *= _FADE
        for guess in range(scan.classes.shape[1]):
            told = (scan.classes[detection, guess] != "") & (
                scan.class_scores[detection, guess] > 0
            )
            row, at = track[told], (detection[told], guess)
            self.named_at[row, matches.sensor.number] = scan.time
            self._add(row, scan.classes[at], scan.meanings[at], scan.class_scores[at])

    def _add(self, track: Array, name: Array, meaning: Array, score: Array) -> None:
        """Add to the class's slot, or take over the weakest slot."""
        same = self.meanings[track] == meaning[:, None]
        slot = same.argmax(axis=1)
        if (is_new := ~same.any(axis=1)).any():
            slot[is_new] = self.evidence[track[is_new]].argmin(axis=1)
            at = track[is_new], slot[is_new]
            self.names[at], self.meanings[at], self.evidence[at] = name[is_new], meaning[is_new], 0
        self.evidence[track, slot] += score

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
