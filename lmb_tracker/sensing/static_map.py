"""Since when each place has given static returns, which tells a wall from a person who stopped."""

import numpy as np

from lmb_tracker.common.arrays import Array

_CELL = 0.25  # m
_CELLS = 1 << 18  # Places share cells by a hash, so memory is bounded however far the robot goes.
_ROW = 7919
_NEIGHBOURS = np.array([0, 1, -1, _ROW, -_ROW])
_FORGOTTEN_AFTER = 3.0  # s


class StaticMap:
    def __init__(self) -> None:
        self._first, self._last = np.zeros(_CELLS), np.full(_CELLS, -np.inf)

    def since(self, points: Array, time: float) -> Array:
        """Note these static returns, in the fixed frame, and return since when each has been."""
        column, row = np.floor(points[:, :2] / _CELL).astype(np.int64).T
        cells = (column + _ROW * row + _NEIGHBOURS[:, None]) & (_CELLS - 1)
        self._first[cells[np.abs(time - self._last[cells]) > _FORGOTTEN_AFTER]] = time
        self._last[cells] = time
        return self._first[cells[0]]
