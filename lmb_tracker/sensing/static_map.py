"""Since when each place has given static returns, which tells a wall from a person who stopped."""

import math

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.geometry import lengths, transformed
from lmb_tracker.kernels.occupancy import occupy, stir
from lmb_tracker.models.scan import UNMOVED, Pose
from lmb_tracker.parameters.table import SensorSettings

_CELLS = 1 << 18  # Places share cells by a hash, so memory is bounded however far the robot goes.
# A place is forgotten once it has been empty for this long, and for this many scans.
_LEAST_MEMORY, _LEAST_SCANS = 3.0, 5


class StaticMap:
    """Hashed occupancy grids of several cell sizes, as far returns have larger position errors."""

    def __init__(self, sensor: SensorSettings) -> None:
        self._spans = np.full((_CELLS, 2), -np.inf)
        self._cell, self._angle_noise = (
            max(sensor.cluster_radius / 2, sensor.noise),
            sensor.angle_noise,
        )
        self._to_grid: Pose | None = None
        self._time, self._period = -math.inf, math.inf

    def since(self, points: Array, pose: Pose, time: float) -> Array:
        """Record these static returns, and return the time since which each cell is occupied."""
        error = lengths(points) * (self._angle_noise / self._cell)
        return occupy(self._spans, self._places(points, pose), error, time, self._memory(time))

    def last_motion(self, points: Array, moves: Array, pose: Pose, time: float) -> Array:
        """Record a laser's returns, and return when each cell's occupant last moved, or UNMOVED."""
        places = self._places(points, pose)
        return stir(self._spans, places, moves, time, self._memory(time), UNMOVED)

    def _places(self, points: Array, pose: Pose) -> Array:
        # The grid lies where the sensor first was, so the fixed frame's origin does not matter.
        self._to_grid = self._to_grid or pose.inverse()
        return transformed(points, 2, self._to_grid.after(pose), False) / self._cell

    def _memory(self, time: float) -> float:
        if time > self._time:  # A gap may be scans with no static returns, so limit the growth.
            self._period, self._time = min(time - self._time, 2 * self._period), time
        return max(_LEAST_MEMORY, _LEAST_SCANS * self._period if self._period < math.inf else 0)
