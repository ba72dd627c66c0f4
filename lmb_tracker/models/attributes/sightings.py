"""When each sensor last detected a track."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.lmb_tracker.kernels.views import (
    Indices,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
)

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import NEVER, SENSORS, Attribute, columns
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.evidence import Evidence

_NAMED_FOR = cython.declare(double, 1.0)  # s before the latest sighting


class Sightings(Attribute):
    time = columns(SENSORS, blank=NEVER)
    latest = columns(blank=NEVER)  # by any sensor
    is_fresh = columns()  # whether it was in one of the last two scans of some sensor

    def weigh(self, evidence: Evidence, attributes: Attributes) -> None:
        seen_at: MutableMatrix = self.time
        latest: MutableVector = self.latest
        for look in evidence.looks:
            match: Indices = look.match
            sensor: Py_ssize_t = look.sensor.number
            time: double = look.scan.time
            for track in range(len(match)):
                if match[track] >= 0:
                    seen_at[track, sensor] = max(seen_at[track, sensor], time)
                    latest[track] = max(latest[track], time)

    def note_fresh(self, fresh_after: Vector) -> None:
        """`fresh_after[sensor]` is a time just before that sensor's last two scans."""
        seen_at: Matrix = self.time
        is_fresh: MutableVector = self.is_fresh
        for track in range(len(is_fresh)):
            is_fresh[track] = False
            for sensor in range(len(fresh_after)):
                is_fresh[track] = is_fresh[track] or seen_at[track, sensor] > fresh_after[sensor]

    def longest_of(self, periods: list[float]) -> Array:
        """For each track, the longest of the `periods` of the sensors that have seen it."""
        return np.where(self.time > NEVER, periods, 0.0).max(axis=1)

    def last_seen_by(self, names: tuple[str, ...]) -> list[tuple[str, ...]]:
        """For each track, the sensors that saw it at its latest sighting, or shortly before."""
        seen_at: Matrix = self.time
        latest: MutableVector = self.latest
        found = []
        for track in range(len(seen_at)):
            own = []
            for sensor in range(seen_at.shape[1]):
                if seen_at[track, sensor] > latest[track] - _NAMED_FOR:
                    own.append(names[sensor])
            found.append(tuple(own))
        return found
