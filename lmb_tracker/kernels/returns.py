"""Sort a radar's returns among objects. Returns are rows of x, y, z, range rate, in order of x."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import floor, log, sqrt
from cython.cimports.lmb_tracker.kernels.geometry import range_rate
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, integers, search

from lmb_tracker.common.arrays import Array


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _root(parent: p_Py_ssize_t, one: Py_ssize_t) -> Py_ssize_t:
    while parent[one] != one:
        parent[one] = parent[parent[one]]
        one = parent[one]
    return one


def link(returns: Array, radius: double) -> Array:
    """For each return, the first of those that a chain of steps within `radius` joins it to."""
    m: Py_ssize_t = len(returns)
    row: p_double = doubles(returns, 4 * m)
    parents = np.arange(m)
    parent: p_Py_ssize_t = integers(parents, m)
    with cython.nogil:
        for one in range(m):
            for other in range(one + 1, m):
                if row[4 * other] - row[4 * one] > radius:
                    break
                squared: double = 0.0
                for axis in range(3):
                    gap: double = row[4 * other + axis] - row[4 * one + axis]
                    squared += gap * gap
                if squared <= radius * radius:
                    ours: Py_ssize_t = _root(parent, one)
                    theirs: Py_ssize_t = _root(parent, other)
                    parent[max(ours, theirs)] = min(ours, theirs)
        for one in range(m):
            parent[one] = _root(parent, one)
    return parents


def claim(
    returns: Array, period: Array, centres: Array, spreads: Array, rate: Array, gate: double
) -> Array:
    """The object likeliest to have given each return, or -1 if it is in the gate of none.

    An object gives `rate` returns round its centre (n, 4). Its spread (n, 5) is the variances
    xx, xy, yy, zz and that of range rate, which wraps at each return's `period` if that is not 0.
    """
    m: Py_ssize_t = len(returns)
    n: Py_ssize_t = len(centres)
    row: p_double = doubles(returns, 4 * m)
    wrap: p_double = doubles(period, m)
    centre: p_double = doubles(centres, 4 * n)
    spread: p_double = doubles(spreads, 5 * n)
    expected: p_double = doubles(rate, n)
    owners, scores = np.full(m, -1, np.intp), np.full(m, -1e300)
    owner: p_Py_ssize_t = integers(owners, m)
    best: p_double = doubles(scores, m)
    with cython.nogil:
        for track in range(n):
            own: p_double = at(spread, 5 * track)
            mean: p_double = at(centre, 4 * track)
            determinant: double = max(own[0] * own[2] - own[1] * own[1], 1e-30)
            peak: double = log(expected[track]) - 0.5 * log(determinant * own[3] * own[4])
            reach: double = gate * sqrt(own[0])
            for one in range(search(row, m, 4, mean[0] - reach), m):
                x: double = row[4 * one] - mean[0]
                y: double = row[4 * one + 1] - mean[1]
                z: double = row[4 * one + 2] - mean[2]
                faster: double = row[4 * one + 3] - mean[3]
                if x > reach:
                    break
                if wrap[one] > 0.0:
                    faster -= wrap[one] * floor(faster / wrap[one] + 0.5)
                apart: double = (
                    own[2] * x * x - 2.0 * own[1] * x * y + own[0] * y * y
                ) / determinant
                apart += z * z / own[3]
                unlike: double = faster * faster / own[4]
                score: double = peak - 0.5 * (apart + unlike)
                if max(apart, unlike) <= gate * gate and score > best[one]:
                    best[one] = score
                    owner[one] = track
    return owners


def expected_returns(
    mean: Array,
    covariance: Array,
    shapes: Array,
    origin: Any,
    offset: double,
    most_variance: double,
) -> tuple[Array, Array, Array]:
    """The centres and spreads for `claim`, `offset` seconds on, and each rate's deviation.

    `shapes` (n, 5) is the covariance of a return about its object, and that of its range rate, or
    0 with no Doppler. `origin` is the radar's place, with a number for each axis.
    """
    n, axes = len(mean), min(len(origin), 3)
    d: Py_ssize_t = max(mean.shape[1], 2 * axes, 4)
    centres, spreads, rate_stds = np.zeros((n, 4)), np.empty((n, 5)), np.empty(n)
    states, variances = doubles(mean, n * d), doubles(covariance, n * d * d)
    extents, rate_std = doubles(shapes, 5 * n), doubles(rate_stds, n)
    first_centre, first_spread = doubles(centres, 4 * n), doubles(spreads, 5 * n)
    sight = cython.declare(double[3])
    slope = cython.declare(double[6])
    for track in range(n):
        state, uncertainty = at(states, track * d), at(variances, track * d * d)
        centre, spread = at(first_centre, 4 * track), at(first_spread, 5 * track)
        extent, variance = at(extents, 5 * track), 0.0
        for axis in range(axes):
            radar: double = origin[axis]
            centre[axis] = state[axis] + offset * state[axes + axis]
            sight[axis] = centre[axis] - radar
        # Cap a vague track's uncertainty, or it would claim all the returns round it, and grow.
        share = min(most_variance / max(uncertainty[0] + uncertainty[d + 1], 1e-12), 1.0)
        spread[0] = extent[0] + share * uncertainty[0]
        spread[1] = extent[1] + share * uncertainty[1]
        spread[2] = extent[3] + share * uncertainty[d + 1]
        spread[3] = uncertainty[2 * d + 2] + max(extent[0], extent[3]) if axes == 3 else 1.0
        if extent[4]:
            centre[3] = range_rate(slope, sight, at(state, axes), axes)
            for row in range(2 * axes):
                for column in range(2 * axes):
                    variance += slope[row] * uncertainty[row * d + column] * slope[column]
        spread[4], rate_std[track] = extent[4] + variance if extent[4] else 1.0, sqrt(variance)
    return centres, spreads, rate_stds
