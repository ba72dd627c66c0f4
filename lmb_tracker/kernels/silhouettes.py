"""How objects look from a sensor, and how much of one another they hide.

A body is length, width, height, the z of its centre, and yaw; with no known z, that is NaN.
A silhouette is azimuth, its width, the elevation of top and bottom, and range.
"""

from __future__ import annotations

import numpy as np
from cython import double
from cython.cimports.libc.math import atan2, cos, hypot, isnan, sin
from cython.cimports.lmb_tracker.kernels.geometry import wrapped
from cython.cimports.lmb_tracker.kernels.views import Matrix, MutableMatrix, MutableVector

from lmb_tracker.common.arrays import Array


def silhouettes(points: Matrix, bodies: Matrix, eye_z: double, facing: double) -> Array:
    """Of bodies at `points` in the levelled frame of a sensor at `eye_z`, whose yaw is `facing`."""
    found = np.empty((len(points), 5))
    seen: MutableMatrix = found
    for one in range(len(points)):
        azimuth = atan2(points[one, 1], points[one, 0])
        distance = max(hypot(points[one, 0], points[one, 1]), 1e-3)
        length, width, height = bodies[one, 0], bodies[one, 1], bodies[one, 2]
        turn = bodies[one, 4] - facing - azimuth
        across = length * abs(sin(turn)) + width * abs(cos(turn))
        deep = length * abs(cos(turn)) + width * abs(sin(turn))
        if length == width:  # Round, so that a yaw that nobody has told does not matter.
            across = deep = width
        near, far = max(distance - deep / 2.0, distance / 100.0), distance + deep / 2.0
        top, bottom = bodies[one, 3] - eye_z + height / 2.0, bodies[one, 3] - eye_z - height / 2.0
        seen[one, 0], seen[one, 4] = azimuth, distance
        seen[one, 1] = 2.0 * atan2(across / 2.0, distance)
        seen[one, 2] = atan2(top, near if top > 0.0 else far)
        seen[one, 3] = atan2(bottom, near if bottom < 0.0 else far)
    return found


def hidden_shares(targets: Matrix, casters: Matrix, behind: double) -> Array:
    """How much of each target's silhouette lies more than `behind` beyond a caster's."""
    found = np.zeros(len(targets))
    hidden: MutableVector = found
    for target in range(len(targets)):
        width = max(targets[target, 1], 1e-9)
        top, bottom = targets[target, 2], targets[target, 3]
        for caster in range(len(casters)):
            if not targets[target, 4] > casters[caster, 4] + behind:
                continue
            aside = abs(wrapped(targets[target, 0] - casters[caster, 0]))
            share = min((width + casters[caster, 1]) / 2.0 - aside, width, casters[caster, 1])
            if share <= 0.0:
                continue
            share /= width
            if top > bottom and not isnan(casters[caster, 2]):  # A high sensor sees over heads.
                covered = min(top, casters[caster, 2]) - max(bottom, casters[caster, 3])
                share *= max(covered, 0.0) / (top - bottom)
            hidden[target] = min(hidden[target] + share, 1.0)
    return found
