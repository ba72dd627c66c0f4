"""Detections as a sensor reports them, in its own frame."""

from dataclasses import dataclass, replace

import numpy as np

from lmb_tracker.common.arrays import Array, cross
from lmb_tracker.models.scan import take_rows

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
    """(m)."""
    ego_compensated: bool = False
    """Whether `range_rate` is known to be over the ground."""
    score: Array | None = None
    """(m), from 0 to 1."""
    strength: Array | None = None
    """(m), in any unit. If there are too many detections, the weakest are shed."""
    classes: Array | None = None
    """(m, guesses) of text, with '' for no guess."""
    class_scores: Array | None = None
    """(m, guesses)."""
    size: Array | None = None
    """(m, 3): length, width and height, or 0."""
    may_start: Array | None = None
    """(m) of bool: whether each is sound enough to start a track."""
    heading: Array | None = None
    """(m, 3): the direction that each faces, or zeros where it is not known."""

    def __len__(self) -> int:
        return len(self.points)


def take(detections: Detections, rows: Array) -> Detections:
    return replace(detections, **take_rows(detections, rows))


def rotated(detections: Detections, rotation: Array) -> Detections:
    covariance = detections.covariance
    return replace(
        detections,
        points=detections.points @ rotation.T,
        heading=None if detections.heading is None else detections.heading @ rotation.T,
        covariance=None if covariance is None else rotation @ covariance @ rotation.T,
    )


def moved(detections: Detections, transform: Array) -> Detections:
    turned = rotated(detections, transform[:3, :3])
    return replace(turned, points=turned.points + transform[:3, 3])


def polar_covariance(
    points: Array, range_std: Array, azimuth_std: Array, elevation_std: Array
) -> Array:
    """(m, 3, 3) from standard deviations along and across each line of sight."""
    along = points / np.maximum(np.sqrt((points**2).sum(axis=1, keepdims=True)), 1e-9)
    across = points[:, (1, 0, 2)] * (-1.0, 1.0, 0.0)
    upward = cross(along, across)
    root = np.stack(
        [
            along * range_std[:, None],
            across * azimuth_std[:, None],
            upward * elevation_std[:, None],
        ],
        axis=2,
    )
    return root @ root.swapaxes(1, 2)
