"""Since when each place has given static returns, which tells a wall from a person who stopped."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.occupancy import occupy

_CELLS = 1 << 18  # Places share cells by a hash, so memory is bounded however far the robot goes.
_FORGOTTEN_AFTER = 3.0  # s


class StaticMap:
    """It has grids of several sizes, as a far return is placed less well than a near one."""

    def __init__(self) -> None:
        self._spans = np.full((_CELLS, 2), -np.inf)

    def since(self, points: Array, error: Array, time: float) -> Array:
        """Note these static returns, in the fixed frame, and return since when each has been."""
        return occupy(self._spans, points, error, time, _FORGOTTEN_AFTER)
