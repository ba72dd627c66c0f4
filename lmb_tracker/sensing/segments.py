"""Cut a laser's returns into segments: runs of neighbouring beams that fall on one surface."""

from functools import cached_property

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.sensing.outline import Outline

_SLANT = 3.0  # beam spacings between neighbouring returns, on a surface at 70 degrees


class Segments:
    """Each array has a row for each of the outline's points, and tells of that point's segment."""

    def __init__(self, outline: Outline, is_first: Array) -> None:
        self._outline, self._is_first, self._label = outline, is_first, np.cumsum(is_first)
        self._label[self._label == self._label[-1:]] = 0  # The last segment wraps into the first.
        self.count = np.bincount(self._label)[self._label]

    @classmethod
    def of(cls, outline: Outline, gap: float) -> "Segments":
        """Split where neighbouring returns are `gap` further apart than beam spacing explains."""
        apart = lengths(outline.points - _previous(outline.points))
        return cls(outline, apart > gap + _SLANT * outline.step * outline.distance)

    def cut(self, flags: Array) -> "Segments":
        """Cut further, wherever the flags change."""
        return Segments(self._outline, self._is_first | (flags != _previous(flags)))

    def mostly(self, flags: Array) -> Array:
        return 2 * self._total(flags) > self.count

    def partly(self, flags: Array) -> Array:
        return self._total(flags) > 0

    @property
    def width(self) -> Array:
        """The segment's width across the beams."""
        return self._outline.step * self._total(self._outline.distance)

    @cached_property
    def length(self) -> Array:
        """The segment's length, as that of a uniform line with the same variance."""
        x, y = (axis - self._total(axis) / self.count for axis in self._outline.points.T)
        return np.sqrt(12 * self._total(x * x + y * y) / self.count)

    def is_through_a_gap(self) -> Array:
        """Whether the segment is occluded at both ends, so that its true length is unknown."""
        azimuth, distance = self._outline.azimuth, self._outline.distance
        is_edge = self._is_first & (np.abs(azimuth - _previous(azimuth)) < 2 * self._outline.step)
        recedes = distance > _previous(distance)
        ends_behind = np.zeros(len(distance), bool)
        ends_behind[(is_edge & ~recedes).nonzero()[0] - 1] = True
        return self.partly(is_edge & recedes) & self.partly(ends_behind)

    def _total(self, values: Array) -> Array:
        return np.bincount(self._label, values)[self._label]


def _previous(values: Array) -> Array:
    """Each row's predecessor, wrapping round. `np.roll` is several times slower."""
    return np.concatenate([values[-1:], values[:-1]])
