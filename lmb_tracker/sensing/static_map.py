"""Since when each place has given static returns, which tells a wall from a person who stopped."""

import numpy as np

from lmb_tracker.common.arrays import Array

# Grids of several sizes, as a far return is placed less well than a near one.
_SIDES = np.array([0.25, 0.5, 1.0, 2.0])  # m
_CELLS = 1 << 18  # Places share cells by a hash, so memory is bounded however far the robot goes.
_ROW, _GRID = 7919, 65537
_NEIGHBOURS = np.array([0, 1, -1, _ROW, -_ROW])[:, None, None]
_FORGOTTEN_AFTER = 3.0  # s


class StaticMap:
    def __init__(self) -> None:
        self._first, self._last = np.zeros(_CELLS), np.full(_CELLS, -np.inf)

    def since(self, points: Array, error: Array, time: float) -> Array:
        """Note these static returns, in the fixed frame, and return since when each has been."""
        own = _SIDES[1:].searchsorted(error)
        grids = np.array([own, np.maximum(own - 1, 0)])  # The robot may be coming nearer.
        column, row = np.floor(points.T[:2, None] / _SIDES[grids]).astype(np.int64)
        cells = (column + _ROW * row + _GRID * grids + _NEIGHBOURS) & (_CELLS - 1)
        self._first[cells[np.abs(time - self._last[cells]) > _FORGOTTEN_AFTER]] = time
        self._last[cells] = time
        return self._first[cells[0, 0]]
