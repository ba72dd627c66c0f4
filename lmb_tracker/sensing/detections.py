"""Detections as a sensor reports them, in its own frame."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.records import altered
from lmb_tracker.kernels.measurement import measured_noise

FURTHEST = 1e9
"""Larger coordinates are garbage, and their squares would overflow."""


@dataclass
class Detections:
    """Float arrays with a row for each of m detections. All but `points` are optional."""

    points: Array
    """(m, 3). For a sensor that measures no range, any point along each line of sight."""
    covariance: Array | None = None
    """(m, 3, 3), of the points. The configured noise is a floor under it."""
    range_rate: Array | None = None
    """(m), positive when receding unless the parameter `doppler` says otherwise."""
    range_rate_std: Array | None = None
    """(m): the standard deviation of `range_rate`."""
    ego_compensated: bool = False
    """Whether `range_rate` is known to be over the ground."""
    score: Array | None = None
    """(m), from 0 to 1."""
    strength: Array | None = None
    """(m), in any unit. If there are too many detections, the weakest are dropped."""
    classes: Array | None = None
    """(m, guesses): class names, with '' for no guess."""
    class_scores: Array | None = None
    """(m, guesses): the score of each name in `classes`."""
    size: Array | None = None
    """(m, 3): length, width and height, or 0."""
    may_start: Array | None = None
    """(m) of bool: whether each is reliable enough to start a track."""
    heading: Array | None = None
    """(m, 3): the direction that each faces, or zeros where it is not known."""

    def __len__(self) -> int:
        return len(self.points)


def in_plain_arrays(detections: Detections) -> Detections:
    """Convert a converter's fields to the contiguous float or bool arrays that kernels need."""
    plain = altered(detections)
    fields = vars(plain)
    for name, value in fields.items():
        if value is not None and name not in ("classes", "ego_compensated", "fan"):
            fields[name] = np.ascontiguousarray(value, bool if name == "may_start" else float)
    return plain


def rotated(detections: Detections, rotation: Array) -> Detections:
    covariance, heading = detections.covariance, detections.heading
    return altered(
        detections,
        points=detections.points.dot(rotation.T),
        heading=None if heading is None else heading.dot(rotation.T),
        covariance=None if covariance is None else measured_noise(rotation[None], covariance, 0, 3),
    )


def moved(detections: Detections, transform: Array) -> Detections:
    turned = rotated(detections, transform[:3, :3])
    return altered(turned, points=turned.points + transform[:3, 3])
