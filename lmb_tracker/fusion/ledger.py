"""What is known of each track beside its density: label, id, size, class and sightings."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.scan import Scan

# Columns. One array keeps pruning and birth to one copy each.
BIRTH_TIME, BIRTH_INDEX, ID = 0, 1, 2
SIZE = slice(3, 6)
CLASS = slice(6, 10)
CLASS_EVIDENCE = slice(10, 14)
LAST_SEEN = slice(14, None)

_MOST_CLASS_NAMES = 10_000
_CLASS_FADE = 0.98
_SIZE_GAIN = 0.2


class Ledger:
    def __init__(self, sensors: tuple[str, ...]) -> None:
        self.sensors = sensors
        self.rows = np.empty((0, LAST_SEEN.start + len(sensors)))
        self.class_names = ["other"]
        self._class_numbers = {"other": 0}
        self._seen_column = {name: LAST_SEEN.start + place for place, name in enumerate(sensors)}
        self._ids_given = 0

    def add(self, count: int, time: float) -> Array:
        """Append rows for tracks born at this time, and return them."""
        born = np.zeros((count, self.rows.shape[1]))
        born[:, BIRTH_TIME], born[:, BIRTH_INDEX] = time, np.arange(count)
        born[:, LAST_SEEN] = -np.inf
        self.rows = np.concatenate([self.rows, born])
        return self.rows[len(self.rows) - count :]

    def keep(self, kept: Array) -> None:
        self.rows = self.rows.compress(kept, axis=0)

    def published(self, chosen: Array) -> Array:
        """These tracks in order of id. Only now does a track get one, so ids stay small."""
        ids = self.rows[:, ID]
        if not ids[chosen].all():
            new = np.sort(chosen[ids[chosen] == 0])
            ids[new] = self._ids_given + 1 + np.arange(len(new))
            self._ids_given += len(new)
        return chosen[ids[chosen].argsort()]

    def record(self, rows: Array, scan: Scan, match: Array) -> None:
        """Note in `rows` that each track took the detection `match`, or none (-1)."""
        rows[:, self._seen_column[scan.sensor]][match >= 0] = scan.time
        if scan.size is None and scan.classes is None:
            return
        (track,) = np.nonzero(match >= 0)
        if scan.size is not None:
            known, told = rows[track, SIZE], scan.size[match[track]]
            blended = np.where(known > 0, known + _SIZE_GAIN * (told - known), told)
            rows[track, SIZE] = np.where(told > 0, blended, known)
        if scan.classes is not None and scan.class_scores is not None:
            names, scores = scan.classes[match[track]], scan.class_scores[match[track]]
            rows[track, CLASS_EVIDENCE] *= _CLASS_FADE
            for guess in range(names.shape[1]):
                told = (names[:, guess] != "") & (scores[:, guess] > 0)
                _add_evidence(
                    rows, track[told], self._numbered(names[told, guess]), scores[told, guess]
                )

    def _numbered(self, names: Array) -> Array:
        distinct, which = np.unique(names, return_inverse=True)
        for name in distinct.tolist():
            if name not in self._class_numbers and len(self.class_names) < _MOST_CLASS_NAMES:
                self._class_numbers[name] = len(self.class_names)
                self.class_names.append(name)
        return np.array([self._class_numbers.get(name, 0) for name in distinct.tolist()])[which]


def _add_evidence(rows: Array, track: Array, number: Array, score: Array) -> None:
    """Add to the class's slot, or take over the weakest slot."""
    same = rows[track, CLASS] == number[:, None]
    held = same.any(axis=1)
    slot = np.where(held, same.argmax(axis=1), rows[track, CLASS_EVIDENCE].argmin(axis=1))
    rows[track, CLASS.start + slot] = number
    evidence = CLASS_EVIDENCE.start + slot
    rows[track, evidence] = np.where(held, rows[track, evidence], 0.0) + score
