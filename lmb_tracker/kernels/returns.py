"""Sort a radar's returns among objects. Returns are rows of x, y, z, range rate, in order of x."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import floor, log, sqrt
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, integers

from lmb_tracker.common.arrays import Array


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _first_from(row: p_double, m: Py_ssize_t, x: double) -> Py_ssize_t:
    low: Py_ssize_t = 0
    high: Py_ssize_t = m
    while low < high:
        middle: Py_ssize_t = (low + high) // 2
        if row[4 * middle] < x:
            low = middle + 1
        else:
            high = middle
    return low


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
            for one in range(_first_from(row, m, mean[0] - reach), m):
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


def profile(returns: Array, ends: Array, half_width: Array) -> Array:
    """Count the returns at each segment's first end, its middle and its last end (n, 3).

    `ends` is (n, 4): x, y of each end. Each of the three bins is 0.4 of the segment long.
    """
    m: Py_ssize_t = len(returns)
    n: Py_ssize_t = len(ends)
    row: p_double = doubles(returns, 4 * m)
    segments: p_double = doubles(ends, 4 * n)
    width: p_double = doubles(half_width, n)
    counts = np.zeros((n, 3))
    count: p_double = doubles(counts, 3 * n)
    with cython.nogil:
        for segment in range(n):
            end: p_double = at(segments, 4 * segment)
            along_x: double = end[2] - end[0]
            along_y: double = end[3] - end[1]
            length: double = max(sqrt(along_x * along_x + along_y * along_y), 1e-9)
            margin: double = 0.2 * length + width[segment]
            for one in range(_first_from(row, m, min(end[0], end[2]) - margin), m):
                if row[4 * one] > max(end[0], end[2]) + margin:
                    break
                x: double = row[4 * one] - end[0]
                y: double = row[4 * one + 1] - end[1]
                if abs(x * along_y - y * along_x) <= width[segment] * length:
                    share: double = (x * along_x + y * along_y) / (length * length)
                    for place in range(3):
                        if abs(share - 0.5 * place) < 0.2:
                            count[3 * segment + place] += 1.0
    return counts
