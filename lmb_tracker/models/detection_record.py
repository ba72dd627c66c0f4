"""How often each sensor has lately found the objects that other sensors follow.

    record[sensor, profile] = finds / chances

Both are counted in seconds, and fade, so a camera's record falls in the dark. An object of no
known class may be of any, so its column pools all.
"""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.finds import count_finds

if TYPE_CHECKING:
    from lmb_tracker.models.evidence import Look

_MEMORY = 2.0  # s
_PRIOR_CHANCES = 0.5  # s
_BEST = 0.95


class DetectionRecord:
    def __init__(self, sensors: int, profiles: int) -> None:
        self._counts = np.zeros((2, sensors, profiles))  # finds, then chances
        self._has_named = np.zeros((sensors, profiles), bool)
        self._optimistic: Array | None = None

    def fade(self, interval: float) -> None:
        self._counts *= math.exp(-interval / _MEMORY)
        self._optimistic = None

    def count(self, looks: Iterable["Look"], profile: Array, is_followed: Array) -> None:
        """Add these scans. `is_followed[track, sensor]` marks who has just seen each track."""
        self._optimistic = None
        for look in looks:
            if look.scan.profile is not None:
                self._has_named[look.sensor.number].put(look.scan.profile, True)
            count_finds(
                self._counts,
                look.sensor.number,
                look.period,
                look.sensor.detectable,
                look.exposure,
                look.shadow,
                look.match,
                profile,
                is_followed,
            )

    def optimistic(self) -> Array:
        """The record [sensor, profile], which starts high: a sensor is assumed to work."""
        if self._optimistic is None:
            finds, chances = self._counts + _PRIOR_CHANCES
            self._optimistic = np.minimum(finds / chances, _BEST)
        return self._optimistic

    def proven(self) -> Array:
        """The record [sensor, profile], which starts at 0, so that a miss is at first no evidence.

        For a class that the sensor has ever named, it starts at its record with all objects.
        """
        finds, looks = self._counts[0], self._counts[1] + _PRIOR_CHANCES
        with_others = self._has_named * (finds / looks)[:, :1]
        with_others[:, 0] = 0.0
        return np.minimum((finds + _PRIOR_CHANCES * with_others) / looks, _BEST)
