"""How objects look from a sensor, and how much of one another they hide.

A body is length, width, height, the z of its centre, and yaw; with no known z, that is NaN.
A silhouette is azimuth, its width, the elevation of top and bottom, and range.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import atan2, cos, hypot, isnan, pi, sin
from cython.cimports.lmb_tracker.kernels.geometry import wrapped
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, integers, search

from lmb_tracker.common.arrays import Array


def silhouettes(points: Array, bodies: Array, eye_z: double, facing: double) -> Array:
    """The silhouettes of bodies at `points`, from a sensor at height `eye_z` and yaw `facing`."""
    n: Py_ssize_t = len(points)
    axes: Py_ssize_t = max(points.shape[1], 2)
    points, found = np.ascontiguousarray(points, float), np.empty((n, 5))
    places, sizes, out = doubles(points, n * axes), doubles(bodies, 5 * n), doubles(found, 5 * n)
    for one in range(n):
        point, body, seen = at(places, one * axes), at(sizes, 5 * one), at(out, 5 * one)
        length, width, height, z, yaw = body[0], body[1], body[2], body[3], body[4]
        azimuth, distance = atan2(point[1], point[0]), max(hypot(point[0], point[1]), 1e-3)
        across = deep = width
        if length != width:  # Otherwise it is round, and its yaw may be unknown.
            sine, cosine = abs(sin(yaw - facing - azimuth)), abs(cos(yaw - facing - azimuth))
            across, deep = length * sine + width * cosine, length * cosine + width * sine
        seen[0], seen[1], seen[4] = azimuth, 2.0 * atan2(across / 2.0, distance), distance
        seen[2] = seen[3] = z
        if not isnan(z):
            near, far = max(distance - deep / 2.0, distance / 100.0), distance + deep / 2.0
            top, bottom = z - eye_z + height / 2.0, z - eye_z - height / 2.0
            seen[2] = atan2(top, near if top > 0.0 else far)
            seen[3] = atan2(bottom, near if bottom < 0.0 else far)
    return found


def hidden_shares(targets: Array, casters: Array, behind: double) -> Array:
    """How much of each target's silhouette lies more than `behind` beyond a caster's."""
    n, count = len(targets), len(casters)
    # Targets are taken in order of azimuth, so each caster meets only those near its own.
    order, found = targets[:, 0].argsort(), np.zeros(n)
    targets = targets.take(order, 0)
    rows, row_of, hidden = doubles(targets, 5 * n), integers(order, n), doubles(found, n)
    shadows = doubles(casters, 5 * count)
    widest = 0.0
    for place in range(n):
        widest = max(widest, rows[5 * place + 1])
    for number in range(count):
        caster = at(shadows, 5 * number)
        span = widest + caster[1]
        start = wrapped(caster[0] - span / 2.0)
        first = search(rows, n, 5, start)
        for turn in range(first, first + n):
            place = turn if turn < n else turn - n
            target = at(rows, 5 * place)
            if target[0] + 2.0 * pi * (turn >= n) > start + span:
                break
            if target[4] > caster[4] + behind:
                hidden[row_of[place]] = min(hidden[row_of[place]] + _covered(target, caster), 1.0)
    return found


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _covered(target: p_double, caster: p_double) -> double:
    """The share of one silhouette that another covers."""
    width, top, bottom = max(target[1], 1e-9), target[2], target[3]
    apart = abs(target[0] - caster[0])
    aside = min(apart, 2.0 * pi - apart)
    share = max(min((width + caster[1]) / 2.0 - aside, width, caster[1]), 0.0) / width
    if top > bottom and not isnan(caster[2]):  # A high sensor sees over heads.
        share *= max(min(top, caster[2]) - max(bottom, caster[3]), 0.0) / (top - bottom)
    return share
