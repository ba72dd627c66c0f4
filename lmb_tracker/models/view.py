"""The edges of a sensor's view."""

import math
from dataclasses import replace

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.view import depths, share_inside
from lmb_tracker.parameters.table import SensorSettings

_UNSEEN_BELOW = 1e-3
_MARGIN = 3.0  # standard deviations


def sees_all_round(sensor: SensorSettings) -> bool:
    return sensor.field_of_view > 2 * math.pi - 0.01


def has_edges(sensor: SensorSettings) -> bool:
    return bool(sensor.min_range or sensor.max_range or not sees_all_round(sensor))


def depth_in_view(sensor: SensorSettings, points: Array, frustum: Array | None) -> Array:
    """How far each point is from the view's nearest edge, negative outside."""
    width = 0.0 if sees_all_round(sensor) else sensor.field_of_view
    return depths(points, sensor.min_range, sensor.max_range, width, frustum)


def may_be_in_view(sensor: SensorSettings, points: Array, frustum: Array | None) -> Array:
    """Which detections are in view, allowing for noise. A track born outside gets no updates."""
    return depth_in_view(sensor, points, frustum) > -2 * sensor.noise


def is_kept(sensor: SensorSettings, points: Array) -> Array:
    """Which detections to keep, by `crop_to_view` and `min_range`."""
    if sensor.crop_to_view:
        return may_be_in_view(sensor, points, None)
    return np.hypot(points[:, 0], points[:, 1]) >= sensor.min_range


def widened(sensor: SensorSettings, points: Array) -> SensorSettings:
    """The settings, with the view widened to hold these detections, which it evidently sees."""
    if not np.count_nonzero(is_outside := depth_in_view(sensor, points, None) < 0):
        return sensor
    x, y, margin = points[is_outside, 0], points[is_outside, 1], _MARGIN * sensor.noise
    distance = np.hypot(x, y)
    angle = np.abs(np.arctan2(y, x)) + np.arctan2(margin, distance) + _MARGIN * sensor.angle_noise
    return replace(
        sensor,
        field_of_view=max(sensor.field_of_view, 2 * float(angle.max())),
        max_range=sensor.max_range and max(sensor.max_range, float(distance.max()) + margin),
    )


def visibility(
    sensor: SensorSettings, points: Array, covariance: Array, frustum: Array | None
) -> Array:
    """The probability that each track is in view, given how well its place is known."""
    depth = depth_in_view(sensor, points, frustum)
    return share_inside(depth, covariance, sensor.noise, _UNSEEN_BELOW)


def outline(sensor: SensorSettings, far: float, frustum: Array | None) -> Array:
    """A closed line (points, 2) round the view, as far out as `far`."""
    half = min(sensor.field_of_view, opening(frustum)) / 2
    azimuth = np.linspace(-half, half, 41)
    arc = np.column_stack([np.cos(azimuth), np.sin(azimuth)])
    if half > math.pi - 0.01:
        return far * arc
    return np.concatenate([far * arc, sensor.min_range * arc[::-10], far * arc[:1]])


def opening(frustum: Array | None) -> float:
    """The horizontal angle between a frustum's sides."""
    if frustum is None:
        return 2 * math.pi
    left, right = (math.atan2(plane[1], plane[0]) for plane in frustum[:2].tolist())
    return max(abs((left - right) % (2 * math.pi) - math.pi), 0.05)
