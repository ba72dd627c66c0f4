"""When each sensor last detected a track."""

from __future__ import annotations

from dataclasses import dataclass

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, integers

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

NEVER = -1e30  # Finite, as a prior that holds an infinity is refused.
_RECENT = cython.declare(double, 1.0)  # s


@dataclass
class Sightings(Attribute):
    time: Array  # (n, sensors)

    is_shared = False

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Sightings:
        return cls(np.full((count, len(settings.sensors)), NEVER))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return True

    def update(self, matches: Matches, known: Attributes) -> None:
        n, sensors = len(self.time), len(known.settings.sensors)
        time: double = matches.scan.time
        match = integers(matches.match, n)
        seen = at(doubles(self.time, n * sensors), matches.sensor.number)
        for track in range(n):
            if match[track] >= 0:
                seen[track * sensors] = time

    def latest(self, earliest: Array) -> Array:
        """When any sensor last did, or else `earliest` (n)."""
        n, found = len(self.time), earliest.copy()
        sensors: Py_ssize_t = self.time.shape[1]
        seen, out = doubles(self.time, n * sensors), doubles(found, n)
        for track in range(n):
            for sensor in range(sensors):
                out[track] = max(out[track], seen[track * sensors + sensor])
        return found

    def last_seen_by(self, names: tuple[str, ...]) -> list[tuple[str, ...]]:
        """For each track, the sensors that saw it at its latest sighting, or shortly before."""
        n, sensors, found = len(self.time), len(names), []
        seen = doubles(self.time, n * sensors)
        for track in range(n):
            own, latest = at(seen, track * sensors), seen[track * sensors]
            for sensor in range(sensors):
                latest = max(latest, own[sensor])
            found.append(tuple([names[k] for k in range(sensors) if own[k] > latest - _RECENT]))
        return found
