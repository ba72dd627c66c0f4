"""One sensor's detections at one time, in the form that the filter uses."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array


class Pose(NamedTuple):
    """A sensor's levelled frame: at the sensor, x along its heading, z straight up."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    yaw: float = 0.0

    def rotation(self, axes: int) -> Array:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])[:axes, :axes]

    def to_sensor(self, points: Array) -> Array:
        axes = points.shape[1]
        if self == ORIGIN:
            return np.ascontiguousarray(points)
        return (points - self[:axes]) @ self.rotation(axes)

    def to_world(self, points: Array) -> Array:
        axes = points.shape[1]
        return points @ self.rotation(axes).T + self[:axes]


ORIGIN = Pose()


@dataclass(slots=True)
class Scan:
    """Optional arrays have a row for each detection, but for `frustum`."""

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
    size: Array | None = None  # (m, 3)
    has_range: Array | None = None  # of boxes; one with none stands for its line of sight

    @property
    def geometry(self) -> Array:
        """The values without range rate."""
        return self.values[:, :-1] if self.has_doppler else self.values

    def take(self, rows: Array) -> "Scan":
        return replace(self, **take_rows(self, rows))


def take_rows(detections: Any, rows: Array) -> dict[str, Any]:
    """These rows of each of a dataclass's arrays that has a row for each detection."""
    values = {entry.name: getattr(detections, entry.name) for entry in fields(detections)}
    return {
        name: value[rows]
        for name, value in values.items()
        if isinstance(value, np.ndarray) and name != "frustum"
    }
