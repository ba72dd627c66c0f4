"""How objects look from a sensor, and how much of one another they hide.

A body is length, width, height, the z of its centre, and yaw; with no known z, that is NaN.
A silhouette is azimuth, its width, the elevation of top and bottom, and range.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import atan2, cos, hypot, isnan, pi, sin
from cython.cimports.lmb_tracker.kernels.geometry import wrapped
from cython.cimports.lmb_tracker.kernels.views import (
    Indices,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
)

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
    # Targets are taken in order of azimuth, so each caster meets only those near its own.
    order: Indices = np.asarray(targets)[:, 0].argsort()
    count: Py_ssize_t = len(targets)
    widest = 0.0
    for target in range(count):
        widest = max(widest, targets[target, 1])
    for caster in range(len(casters)):
        span = widest + casters[caster, 1]
        start = wrapped(casters[caster, 0] - span / 2.0)
        first = _first_from(targets, order, start)
        for turn in range(first, first + count):
            target = order[turn % count]
            if targets[target, 0] + 2.0 * pi * (turn >= count) > start + span:
                break
            if targets[target, 4] > casters[caster, 4] + behind:
                share = _covered(targets[target], casters[caster])
                hidden[target] = min(hidden[target] + share, 1.0)
    return found


@cython.cfunc
def _first_from(targets: Matrix, order: Indices, azimuth: double) -> Py_ssize_t:
    low: Py_ssize_t = 0
    high: Py_ssize_t = len(order)
    while low < high:
        middle = (low + high) // 2
        if targets[order[middle], 0] < azimuth:
            low = middle + 1
        else:
            high = middle
    return low


@cython.cfunc
def _covered(target: Vector, caster: Vector) -> double:
    """The share of one silhouette that another covers."""
    width, top, bottom = max(target[1], 1e-9), target[2], target[3]
    aside = abs(wrapped(target[0] - caster[0]))
    share = max(min((width + caster[1]) / 2.0 - aside, width, caster[1]), 0.0) / width
    if top > bottom and not isnan(caster[2]):  # A high sensor sees over heads.
        share *= max(min(top, caster[2]) - max(bottom, caster[3]), 0.0) / (top - bottom)
    return share
