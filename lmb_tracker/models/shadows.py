"""How much of each track the published tracks hide from a sensor.

Tracks' places and sizes are estimates, so such a shadow does not say that a scan will miss. It says
that a run of misses may begin, and that a miss is no sign of a false alarm.
"""

import math

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.silhouettes import hidden_shares, silhouettes
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.evidence import Look

_MOST_CASTERS = 200  # those that look widest


def behind_bodies(look: Look, mean: Array, casts: Array, known: Attributes) -> Array:
    """The tracks that `casts` marks have shadows of their own size, or else of their class's."""
    own, pose = look.sensor.settings, look.scan.pose
    ground_z = own.ground_z if own.range_from == "ground" else math.nan
    bodies = known[Size].bodies(known, ground_z)
    seen = silhouettes(pose.to_sensor(mean[:, :2]), bodies, pose.z, pose.yaw)
    return hidden_shares(seen, widest(seen.compress(casts, 0)), 2 * own.noise)


def widest(casters: Array) -> Array:
    if len(casters) <= _MOST_CASTERS:
        return casters
    return casters[casters[:, 1].argpartition(-_MOST_CASTERS)[-_MOST_CASTERS:]]
