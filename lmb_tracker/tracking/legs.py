"""Two legs are one person. A laser sees a gap between them, where the body is."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels import pooling
from lmb_tracker.kernels.neighbours import nearest
from lmb_tracker.kernels.returns import link

# In cluster radii.
_GAP, _THICKEST, _LONGEST_STEP = 0.25, 0.5, 1.6


def with_legs_bridged(rows: Array, radius: float) -> Array:
    """Move each leg's returns toward the other leg, so that a pair makes one cluster.

    Two thin clusters are a pair if each is the other's nearest, and they are within a stride.
    `rows` are returns, as in kernels/returns.py.
    """
    group, _, count = pooling.number_groups(link(rows, _GAP * radius), np.zeros(len(rows)))
    mean, scatter, _ = pooling.moments(rows, group, count)
    thickness = np.sqrt(12 * (scatter[:, 0, 0] + scatter[:, 1, 1]) / count)
    (leg,) = (thickness < _THICKEST * radius).nonzero()
    if len(leg) < 2:
        return rows
    places = mean[leg, :2]
    apart, other = (both[:, 1] for both in nearest(places, places, 2))
    is_paired = (other[other] == np.arange(len(leg))) & (apart < _LONGEST_STEP * radius)
    to_middle = np.zeros((len(count), 4))
    to_middle[leg, :2] = is_paired[:, None] * (places[other] - places) / 2
    rank = group.argsort(kind="stable").argsort() - (np.cumsum(count) - count)[group]
    return rows + to_middle[group] * ((rank + 0.5) / count[group])[:, None]
