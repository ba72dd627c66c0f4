"""One sensor's detections at one time, in the form that the filter uses."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.records import rows_of
from lmb_tracker.kernels.geometry import transformed


class Pose(NamedTuple):
    """A sensor's levelled frame: at the sensor, x along its heading, z straight up."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    yaw: float = 0.0

    def rotation(self, axes: int) -> Array:
        return _rotation(self.yaw, axes)

    def to_sensor(self, points: Array) -> Array:
        return transformed(points, points.shape[1], self, True)

    def to_world(self, points: Array) -> Array:
        return transformed(points, points.shape[1], self, False)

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
    entries = (cos, -sin, sin, cos) if axes == 2 else (cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0)
    return np.array(entries).reshape(axes, axes)


ORIGIN = Pose()
# These stand in `Returns.static_since` where there is no time to give.
MOVING = 1e30
UNMOVED = -1e20  # a thing that a laser has never seen move, and only a detector can confirm
SCENERY = -1e40  # a wall or a speck, which is no object's

TOO_MANY_FOR_NOISE = 5  # returns of a laser, side by side


@dataclass
class Classes:
    """What a detector calls its detections, likeliest first. Each array is (m, guesses)."""

    names: Array  # of text
    ids: Array  # the same as numbers, from `Profiles.identify`
    scores: Array


@dataclass
class Boxes3D:
    size: Array  # (m, 3), with 0 for a side that is not known
    z: Array  # of each centre, in the fixed frame


@dataclass
class ImageBoxes:
    angles: Array  # (m, 4): azimuth, its width, and elevation of top and bottom
    is_cut: Array  # (m, 4): whether the object may go on beyond its top, right, bottom and left
    has_range: Array  # a box with no range gives only a line of sight
    overlaps: Array  # how many other boxes its centre lies in
    size: Array  # (m, 3) in metres, or 0 where it has no range


@dataclass
class Returns:
    """A radar's or a laser's points, of which an object gives several."""

    slant: Array  # range in three dimensions
    strength: Array | None = None
    static_since: Array | None = None  # since when it has stood still, or one of the above
    doppler_period: Array | None = None  # at which the range rate wraps
    delay: Array | None = None  # of each beam after the scan's time
    surely_moves: Array | None = None  # whether it is where a laser at rest saw free space


@dataclass
class Clusters:
    """One detection for each object's returns."""

    count: Array
    scatter: Array  # (m, 2, 2): the returns' sum of squares, in the fixed frame
    doppler_scatter: Array
    slant: Array
    strength: Array  # of the strongest return, or 0
    moving_returns: Array  # (k, 4) of the whole scan: x, y, z and range rate, in order of x
    has_moved: Array | None = None  # whether a laser is sure of that from this scan alone


PARTS = {
    "classes": Classes,
    "boxes": Boxes3D,
    "image": ImageBoxes,
    "returns": Returns,
    "clusters": Clusters,
}
_OF_THE_WHOLE_SCAN = ("frustum", "beams", "static_returns", "moving_returns")


@dataclass
class Scan:
    """Arrays, here and in the parts, have a row for each of m detections, unless noted."""

    sensor: str
    time: float
    values: Array  # (m, k): the model's quantities, then range rate over the ground if any
    pose: Pose = ORIGIN
    has_doppler: bool = False
    frustum: Array | None = None  # (planes, axes + 1): in view where normal . point + offset > 0
    beams: Array | None = None  # a laser's reach at each azimuth, as in kernels/beams.py
    ego_velocity: tuple[float, float] = (0.0, 0.0)  # the sensor's, as taken out of the Doppler
    odometry: Pose | None = None  # where the localiser had the odometry frame

    reported_noise: Array | None = None  # (m, k, k)
    may_start: Array | None = None
    score: Array | None = None
    profile: Array | None = None  # the row of `Profiles` that each fits
    heading: Array | None = None  # (m, 2): unit vectors in the fixed frame, or zeros

    classes: Classes | None = None
    boxes: Boxes3D | None = None
    image: ImageBoxes | None = None
    returns: Returns | None = None  # until it is clustered
    clusters: Clusters | None = None

    # What was left out of the scan.
    emptied_by: str = ""  # the cause for which its last detections were dropped
    static_returns: Array | None = None  # (k, axes) in the fixed frame, that no track kept
    scenery: int = 0  # further static returns, which can be no object's
    shed: int = 0  # clusters, beyond the limit

    @property
    def geometry(self) -> Array:
        """The values without range rate."""
        return self.values[:, :-1] if self.has_doppler else self.values

    @property
    def is_plain(self) -> bool:
        """Whether its detections are mere points."""
        return self.profile is None and not (self.boxes or self.image or self.clusters)

    @property
    def static_count(self) -> int:
        """How many of its returns are static, before it is clustered."""
        since = self.returns.static_since if self.returns else None
        return 0 if since is None else int(np.count_nonzero(since != MOVING))

    @property
    def static_dropped(self) -> int:
        return self.scenery + (0 if self.static_returns is None else len(self.static_returns))

    def take(self, rows: Array) -> "Scan":
        taken = rows_of(self, rows, _OF_THE_WHOLE_SCAN)
        fields = vars(taken)
        for name in PARTS:
            if part := fields[name]:
                fields[name] = rows_of(part, rows, _OF_THE_WHOLE_SCAN)
        return taken
