"""A newcomer may start several tentative tracks, which then share its detections.

An LMB density forgets that they exclude each other, so none is confirmed though one must be real.
So the likeliest takes the sum of their existences, and the others end. One that has an id comes
first, as the newcomer may be an object that returns.
"""

from lmb_tracker.filters.birth import MOST_EXISTENCE
from lmb_tracker.filters.density import MOST_LOG_ODDS, Density
from lmb_tracker.kernels.rivals import pool
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.tracking.window import Window


def pool_rivals(window: Window) -> None:
    """Bearings are left out, as tracks that share one may lie far apart along it."""
    density, ids = window.density, window.attributes[Label].id
    log_odds = density.log_odds.copy()
    for look in window.looks:
        if look.sensor.can_start:
            pool(log_odds, look.match, ids, len(look.scan.values), MOST_EXISTENCE, -MOST_LOG_ODDS)
    window.density = Density(log_odds, density.mean, density.covariance, density.mixture)
