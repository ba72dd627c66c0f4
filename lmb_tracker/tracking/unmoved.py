"""A laser's track must be seen to move before it is published.

As a robot drives, glints, glass and errors of odometry put static things in free space for a
second or so, which is long enough to confirm a track. But they go nowhere.
"""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import NEVER
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.travel import Travel
from lmb_tracker.tracking.window import Window


def is_unmoved(window: Window) -> Array | None:
    """Whether each track has taken no step, and only lasers have seen it. None with no laser."""
    is_laser = [
        bool(own.latest and own.latest.beams is not None) for own in window.history.values()
    ]
    if not any(is_laser):
        return None
    by_others = window.attributes[Sightings].time[:, np.logical_not(is_laser)] > NEVER
    return (window.attributes[Travel].arrival == NEVER) & ~by_others.any(axis=1)
