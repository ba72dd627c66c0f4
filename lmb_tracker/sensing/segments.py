"""Cut a laser's returns into segments: runs of neighbouring beams that fall on one surface."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.geometry import lengths


class Segments:
    """Of returns in order of azimuth, round the circle. Arrays have a row for each return."""

    def __init__(self, is_first: Array) -> None:
        self._is_first, self._label = is_first, np.cumsum(is_first)
        self._label[self._label == self._label[-1:]] = 0  # The last may go on into the first.
        self._count = np.bincount(self._label)[self._label]

    @classmethod
    def of(cls, points: Array, most_gap: Array) -> "Segments":
        return cls(lengths(points - np.roll(points, 1, 0)) > most_gap)

    def cut(self, flags: Array) -> "Segments":
        """Cut further, wherever the flags change."""
        return Segments(self._is_first | (flags != np.roll(flags, 1)))

    def is_through_a_gap(self, points: Array, step: float) -> Array:
        """Whether something nearer cuts it off at both ends, so that it may be of any length."""
        azimuth, distance = np.arctan2(points[:, 1], points[:, 0]), lengths(points)
        is_edge = self._is_first & (np.abs(azimuth - np.roll(azimuth, 1)) < 2 * step)
        recedes = distance > np.roll(distance, 1)
        starts_behind, ends_behind = is_edge & recedes, np.roll(is_edge & ~recedes, -1)
        return (self.total(starts_behind) > 0) & (self.total(ends_behind) > 0)

    def total(self, values: Array) -> Array:
        return np.bincount(self._label, values)[self._label]

    def mean(self, values: Array) -> Array:
        return self.total(values) / self._count

    def length(self, points: Array) -> Array:
        """That of an even line with the same spread."""
        variance = sum((axis - self.mean(axis)) ** 2 for axis in points.T[:2])
        return np.sqrt(12 * self.mean(np.asarray(variance)))
