"""What detectors have called a track. Their names need not agree, so each is held to its own."""

from __future__ import annotations

from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t, double, p_Py_ssize_t
from cython.cimports.lmb_tracker.kernels.gaussian import least
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, indices, integers, section

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

_SLOTS = cython.declare(Py_ssize_t, 4)
_FADE = cython.declare(double, 0.98)
_IN_SIGHT_FOR = 1.0  # s
# How often a detector gives an object another name, and another kind of name.
_OTHER_NAME = cython.declare(double, 0.02)
_OTHER_KIND = np.array(
    [[1, 1, 1, 1], [1, 1, 0.3, 1e-5], [1, 0.3, 1, 0.01], [1, 1e-5, 0.01, 1]]
)  # unknown, person, rider, vehicle
_KINDS = cython.declare(Py_ssize_t, len(_OTHER_KIND))


@dataclass
class Classification(Attribute):
    names: Array  # (n, slots) of text, each as it was first spelt
    meanings: Array  # (n, slots): the same as numbers, as in classes.py
    evidence: Array  # (n, slots)
    named_at: Array  # (n, sensors): when each last did
    kind_evidence: Array  # (n, kinds)

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Classification:
        slots, sensors = (count, _SLOTS), (count, len(settings.sensors))
        names, meanings = np.zeros(slots, str), np.zeros(slots, np.intp)
        kinds = np.zeros((count, _KINDS))
        return cls(names, meanings, np.zeros(slots), np.full(sensors, NEVER), kinds)

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.kind is not None

    def kinds(self) -> Array:
        return self.kind_evidence.argmax(axis=1)

    def is_in_sight(self, time: float) -> Array:
        """Whether each sensor has lately had a box for it (n, sensors)."""
        return self.named_at > time - _IN_SIGHT_FOR

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        scan = pairs.scan
        if scan.kind is None:
            return None
        n, m, p = len(self.names), len(scan.values), len(pairs.track)
        kinds, factor, sensors = self.kinds(), np.empty(p), len(known.settings.sensors)
        ours, theirs = indices(kinds, n, 0, _KINDS - 1), indices(scan.kind, m, 0, _KINDS - 1)
        track, detection = indices(pairs.track, p, 0, n - 1), indices(pairs.detection, p, 0, m - 1)
        named_at = at(doubles(self.named_at, n * sensors), pairs.sensor.number)
        other_kind, out = doubles(_OTHER_KIND, _KINDS * _KINDS), doubles(factor, p)
        never: double = NEVER
        guesses: Py_ssize_t = 0 if scan.meanings is None else scan.meanings.shape[1]
        held = integers(self.meanings, n * _SLOTS)
        told: p_Py_ssize_t = integers(scan.meanings, m * guesses) if guesses else cython.NULL
        for pair in range(p):
            own, given = ours[track[pair]], theirs[detection[pair]]
            out[pair] = other_kind[own * _KINDS + given]
            if (own and given) or named_at[track[pair] * sensors] == never or not guesses:
                continue
            meaning = told[detection[pair] * guesses]
            if meaning and _slot(section(held, track[pair] * _SLOTS), meaning) < 0:
                out[pair] *= _OTHER_NAME
        return factor

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, n, m = matches.scan, len(self.names), len(matches.scan.values)
        match, kind = indices(matches.match, n, -1, m - 1), indices(scan.kind, m, 0, _KINDS - 1)
        evidence = doubles(self.kind_evidence, n * _KINDS)
        for track in range(n):
            for place in range(_KINDS if match[track] >= 0 else 0):
                evidence[track * _KINDS + place] *= _FADE
                evidence[track * _KINDS + place] += place == kind[match[track]] != 0  # 0 is unknown
        if scan.classes is not None and scan.meanings is not None and scan.class_scores is not None:
            self._take_names(matches, scan.classes)

    def _take_names(self, matches: Matches, names: Array) -> None:
        """Add to each class's slot, or take over the weakest slot."""
        scan, n, m = matches.scan, len(self.names), len(names)
        sensors: Py_ssize_t = self.named_at.shape[1]
        guesses: Py_ssize_t = names.shape[1]
        time: double = scan.time
        match, scores = (
            indices(matches.match, n, -1, m - 1),
            doubles(scan.class_scores, m * guesses),
        )
        meanings, told = integers(self.meanings, n * _SLOTS), integers(scan.meanings, m * guesses)
        named_at = at(doubles(self.named_at, n * sensors), matches.sensor.number)
        slots = doubles(self.evidence, n * _SLOTS)
        slot: Py_ssize_t
        for track in range(n):
            if match[track] < 0:
                continue
            evidence, held = at(slots, track * _SLOTS), section(meanings, track * _SLOTS)
            for slot in range(_SLOTS):
                evidence[slot] *= _FADE
            for guess in range(guesses):
                one = match[track] * guesses + guess
                if not (told[one] and scores[one] > 0.0):
                    continue
                slot = _slot(held, told[one])
                if slot < 0:
                    slot = least(evidence, 0, _SLOTS)
                    evidence[slot], held[slot] = 0.0, told[one]
                    self.names = _written(self.names, (track, slot), names.item(one))
                evidence[slot] += scores[one]
                named_at[track * sensors] = time

    def probabilities(self) -> list[dict[str, float]]:
        """For each track, likeliest first."""
        name, found = self.names.item, []
        evidence = doubles(self.evidence, len(self.names) * _SLOTS)
        for track in range(len(self.names)):
            total, own = 0.0, {}
            for slot in range(_SLOTS):
                total += evidence[track * _SLOTS + slot]
            for slot in range(_SLOTS):
                if evidence[track * _SLOTS + slot]:
                    own[name(track * _SLOTS + slot)] = evidence[track * _SLOTS + slot] / total
            found.append(
                own if len(own) < 2 else dict(sorted(own.items(), key=itemgetter(1), reverse=True))
            )
        return found


@cython.cfunc
@cython.exceptval(check=False)
def _slot(held: p_Py_ssize_t, meaning: Py_ssize_t) -> Py_ssize_t:
    for slot in range(_SLOTS):
        if held[slot] == meaning:
            return slot
    return -1


def _written(texts: Array, place: Any, text: str) -> Array:
    """In place, unless the array is too narrow for it."""
    if 4 * len(text) > texts.itemsize:
        texts = texts.astype(f"U{len(text)}")
    texts[place] = text
    return texts
