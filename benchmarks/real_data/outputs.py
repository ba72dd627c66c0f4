"""A tracks CSV, sampled at any time."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from lmb_tracker.common.arrays import Array


class Output:
    def __init__(self, path: Path) -> None:
        self.path, self._rows = path, defaultdict(list)
        with open(path, encoding="utf-8-sig") as file:
            for row in csv.DictReader(file):
                self._rows[float(row["time"])].append(row)
        self.times = np.array(sorted(self._rows) or [-np.inf])

    def rows(self, time: float, slack: float) -> list[dict[str, str]]:
        """The rows of the output nearest in time, if that is within `slack`."""
        nearest = self.times[np.abs(self.times - time).argmin()]
        return self._rows[nearest] if abs(nearest - time) <= slack else []

    def at(self, time: float, slack: float) -> tuple[list[int], Array]:
        return self.moved(self.rows(time, slack), time)

    @staticmethod
    def moved(rows: list[dict[str, str]], time: float) -> tuple[list[int], Array]:
        """Ids, and positions (n, 2) moved to `time` along their velocity."""
        places = [
            [
                float(row[axis]) + float(row.get(f"v{axis}", 0)) * (time - float(row["time"]))
                for axis in "xy"
            ]
            for row in rows
        ]
        return [int(row["id"]) for row in rows], np.reshape(places, (-1, 2))


def mean_scores(each: Iterable[dict[str, float]]) -> dict[str, float]:
    """Over a set's recordings."""
    scores = list(each)
    return {name: float(np.mean([one[name] for one in scores])) for name in scores[0]}
