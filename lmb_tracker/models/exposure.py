"""How well placed a scan is to detect each track: by its view, its range and what stands in front.

    exposure = P(in view) / (1 + (range / half_detection_range)^4) (1 - k share hidden)

It multiplies `detection_probability`. What hides a track is known from a laser's beams (k = 0.9),
or from `shadow_width` (k = 0.7). For what is only estimated from tracks' sizes, see shadows.py.
"""

import math

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.beams import unseen_shares
from lmb_tracker.kernels.neighbours import nearest
from lmb_tracker.kernels.silhouettes import hidden_shares, silhouettes
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.models.shadows import widest

_SEEN_IN_SHADOW = 0.3
_SEEN_IN_CLUTTER = 0.1  # The object may move off, and so give a moving return.
_SEEN_BEHIND_AN_ECHO = 0.1  # The track may not be quite where it is thought to be.


def exposure_of(
    sensor: Sensor,
    scan: Scan,
    points: Array,
    covariance: Array,
    log_odds: Array,
    attributes: Attributes,
) -> Array | None:
    """The exposure of tracks at `points` in the sensor's frame. None stands for 1 throughout."""
    share = None
    for factor in (
        sensor.share_in_view(points, covariance, scan),
        _unhidden_share(sensor, scan, points, log_odds),
        _apart_from_clutter(sensor, scan, points, log_odds, attributes),
    ):
        if factor is not None:
            share = factor if share is None else share * factor
    return share


def _unhidden_share(sensor: Sensor, scan: Scan, points: Array, log_odds: Array) -> Array | None:
    if scan.beams is not None:
        hidden = unseen_shares(points, sensor.settings.cluster_radius / 2, scan.beams)
        return 1.0 - (1.0 - _SEEN_BEHIND_AN_ECHO) * hidden
    if not (width := sensor.settings.shadow_width):
        return None
    return 1.0 - (1.0 - _SEEN_IN_SHADOW) * behind_posts(points, points[log_odds > 0], width, 0.0)


def _apart_from_clutter(
    sensor: Sensor, scan: Scan, points: Array, log_odds: Array, attributes: Attributes
) -> Array | None:
    """Lower the exposure of a standing, tentative track, whose returns are dropped as static."""
    if scan.static_returns is None or not len(scan.static_returns):
        return None
    is_in_sight = np.any(attributes[Classification].is_in_sight(scan.time), axis=1)
    (waiting,) = (is_in_sight & (log_odds <= 0)).nonzero()
    if not len(waiting):
        return None
    apart = nearest(scan.static_returns, scan.pose.to_world(points[waiting]), 1)[0][:, 0]
    reach = max(sensor.settings.cluster_radius, 2 * sensor.settings.noise)
    share = np.ones(len(points))
    share[waiting[apart < reach]] = _SEEN_IN_CLUTTER
    return share


def behind_posts(points: Array, posts: Array, width: float, behind: float) -> Array:
    """1 for each point that lies this far behind a post of this width and any height, else 0."""
    mote, post = np.array([[[size, size, math.nan, math.nan, 0.0]] for size in (0.0, width)])
    targets = silhouettes(points, mote.repeat(len(points), 0), 0.0, 0.0)
    casters = silhouettes(posts, post.repeat(len(posts), 0), 0.0, 0.0)
    return hidden_shares(targets, widest(casters), behind)
