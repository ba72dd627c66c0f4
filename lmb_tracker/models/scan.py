"""One sensor's detections at one time, in the form that the filter uses."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.records import rows_of
from lmb_tracker.kernels.geometry import carried


class Pose(NamedTuple):
    """A sensor's levelled frame: at the sensor, x along its heading, z straight up."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    yaw: float = 0.0

    def rotation(self, axes: int) -> Array:
        return _rotation(self.yaw, axes)

    def to_sensor(self, points: Array) -> Array:
        return carried(points, points.shape[1], self, True)

    def to_world(self, points: Array) -> Array:
        return carried(points, points.shape[1], self, False)

    def after(self, inner: "Pose") -> "Pose":
        """The pose that is `inner` in this one's frame."""
        x, y, z = self.to_world(np.array([inner[:3]]))[0].tolist()
        return Pose(x, y, z, self.yaw + inner.yaw)

    def inverse(self) -> "Pose":
        x, y, z = self.to_sensor(np.zeros((1, 3)))[0].tolist()
        return Pose(x, y, z, -self.yaw)


@lru_cache(maxsize=256)
def _rotation(yaw: float, axes: int) -> Array:
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])[:axes, :axes].copy()


ORIGIN = Pose()
MOVING = 1e30


@dataclass
class Scan:
    """Optional arrays have a row for each detection, but for `frustum` and `moving_returns`."""

    sensor: str
    time: float
    values: Array  # (m, k): the model's quantities, then range rate over the ground if any
    pose: Pose = ORIGIN
    has_doppler: bool = False
    frustum: Array | None = None  # (planes, axes + 1): in view where normal . point + offset > 0
    reported_noise: Array | None = None  # (m, k, k)
    score: Array | None = None
    may_start: Array | None = None
    classes: Array | None = None  # (m, guesses) of text
    class_scores: Array | None = None  # (m, guesses)
    meanings: Array | None = None  # (m, guesses): the classes as numbers, as in classes.py
    kind: Array | None = None  # of object, as in classes.py
    size: Array | None = None  # (m, 3)
    z: Array | None = None  # of a 3D box's centre, in the fixed frame
    heading: Array | None = None  # (m, 2): unit vectors in the fixed frame, or zeros
    ego_velocity: tuple[float, float] = (0.0, 0.0)  # as taken out of the Doppler
    emptied_by: str = ""  # the cause for which its last detections were dropped
    odometry: Pose | None = None  # where the localiser had the odometry frame

    # Of image boxes.
    has_range: Array | None = None  # one with none stands for its line of sight
    image_box: Array | None = None  # (m, 4): azimuth, its width, and elevation of top and bottom
    is_cut: Array | None = None  # (m, 4): whether top, right, bottom and left are the image's
    overlaps: Array | None = None  # how many other boxes its centre lies in

    # Of radar returns, and of their clusters.
    slant: Array | None = None  # range in three dimensions
    strength: Array | None = None
    static_since: Array | None = None  # or MOVING
    doppler_period: Array | None = None  # at which the range rate wraps
    count: Array | None = None  # of a cluster's returns
    scatter: Array | None = None  # (m, 2, 2): their sum of squares, in the fixed frame
    doppler_scatter: Array | None = None
    moving_returns: Array | None = None  # that were clustered, as the kernels take them
    static_dropped: int = 0  # returns
    shed: int = 0  # clusters, beyond the limit

    @property
    def needs_clustering(self) -> bool:
        return self.slant is not None

    @property
    def geometry(self) -> Array:
        """The values without range rate."""
        return self.values[:, :-1] if self.has_doppler else self.values

    def take(self, rows: Array) -> "Scan":
        return rows_of(self, rows, ("frustum", "moving_returns"))
