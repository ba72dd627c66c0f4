"""How much of each track the published tracks hide from a sensor.

Tracks' places and sizes are estimates, so such a shadow does not say that a scan will miss. It says
that a run of misses may begin, and that a miss is no sign of a false alarm.
"""

import math

from lmb_tracker.common.arrays import Array, Repeated
from lmb_tracker.kernels.bounds import any_of
from lmb_tracker.kernels.geometry import transformed
from lmb_tracker.kernels.silhouettes import hidden_shares, silhouettes
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.evidence import Look

_MOST_CASTERS = 200  # those that look widest
_NO_SHADOWS = Repeated(0.0)


def cast_shadows(
    looks: list[Look], mean: Array, is_published: Array, attributes: Attributes
) -> None:
    """Set each look's `shadow`. A track casts one only if a sensor or its class tells its width."""
    bodies_on: dict[float, tuple[Array, Array]] = {}  # by the height of the ground
    may_hide = len(mean) > 1 and any_of(is_published)
    for look in looks:
        look.shadow = _NO_SHADOWS(len(mean))
        if not (may_hide and any_of(look.exposure > 0)):
            continue
        own = look.sensor.settings
        ground_z = own.ground_z if own.range_from == "ground" else math.nan
        if ground_z not in bodies_on:
            bodies = attributes[Size].bodies(attributes, ground_z)
            bodies_on[ground_z] = bodies, (is_published & (bodies[:, 1] > 0)).nonzero()[0]
        bodies, casters = bodies_on[ground_z]
        if len(casters):
            pose = look.scan.pose
            seen = silhouettes(transformed(mean, 2, pose, True), bodies, pose.z, pose.yaw)
            look.shadow = hidden_shares(seen, widest(seen.take(casters, 0)), 2 * own.noise)


def widest(casters: Array) -> Array:
    if len(casters) <= _MOST_CASTERS:
        return casters
    return casters[casters[:, 1].argpartition(-_MOST_CASTERS)[-_MOST_CASTERS:]]
