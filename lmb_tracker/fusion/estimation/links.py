"""Which detections lie on a straight path through three scans. This needs no tracker and no scale.

A detection and its nearest neighbour in the previous scan predict a point in the next. It is linked
if the detection nearest that point is far nearer than the second nearest. Among false detections
the squared ratio of those distances is uniform, so few are linked by chance, however dense.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.observations import period_of
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor

_FAR_NEARER = 0.3
BY_CHANCE = _FAR_NEARER**2


class Links(NamedTuple):
    """A row for each detection of a scan that has a scan on each side."""

    is_linked: Array
    error: Array  # the prediction's error, scaled to that of a single detection
    speed: Array
    score: Array  # or NaN
    profile: Array


def places(sensor: Sensor, scan: Scan) -> Array:
    """The positions (m, 2) of a scan's detections in the fixed frame."""
    return scan.pose.to_world(sensor.model.locate(scan.geometry))[:, :2]


def _directions(scan: Scan) -> Array:
    """The directions to the boxes' centres, which a camera measures far better than positions."""
    assert scan.image
    azimuth, _, top, bottom = scan.image.angles.T
    azimuth = azimuth + scan.pose.yaw
    return np.column_stack([np.cos(azimuth), np.sin(azimuth), (top + bottom) / 2])


def links(sensor: Sensor, scans: Sequence[Scan]) -> Links:
    """Detections are compared only within their profile. For cameras, lengths are in radians."""
    parts = []
    for place, scan in enumerate(scans):
        if count := len(scan.values):
            points = _directions(scan) if scan.image else places(sensor, scan)
            reach = np.ones(count) if scan.image else np.hypot(*(points - scan.pose[:2]).T)
            score = np.full(count, np.nan) if scan.score is None else scan.score
            profile = np.zeros(count, int) if scan.profile is None else scan.profile
            parts.append((np.full(count, place), points, reach, score, profile))
    if len(scans) < 3 or not parts:
        return Links(*(np.empty(0, kind) for kind in (bool, float, float, float, int)))
    number, points, reach, score, profile = map(np.concatenate, zip(*parts, strict=True))

    # One tree holds all the scans and profiles, set far apart along another axis.
    apart = 10 * (np.ptp(points) + reach.max()) + 1
    layer = (number + profile * (len(scans) + 2)) * apart
    tree = KDTree(np.column_stack([points, layer]))
    gap, before = tree.query(np.column_stack([points, layer - apart]))
    steps = np.diff([scan.time for scan in scans], prepend=-np.inf, append=np.inf)
    since, until = steps[number], steps[number + 1]
    has_neighbours = (np.maximum(since, until) < 2.5 * period_of(scans)) & (since > 0)
    since, until = np.where(has_neighbours, [since, until], 1.0)
    velocity = (points - points[before]) / since[:, None]
    predicted = np.column_stack([points + velocity * until[:, None], layer + apart])
    nearest, second = tree.query(predicted, 2)[0].T
    is_linked = (gap < apart / 2) & (nearest <= _FAR_NEARER * np.minimum(second, reach))
    columns = is_linked, nearest / np.sqrt(6), np.linalg.norm(velocity, axis=1), score, profile
    return Links(*(column[has_neighbours] for column in columns))
