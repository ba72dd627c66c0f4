"""Which tracks are near one another, and move alike."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import distance, factorise
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    doubles,
    indices,
    integers,
    search,
    section,
)

from lmb_tracker.common.arrays import Array

_VELOCITY_SLACK = cython.declare(double, 0.1)  # m/s, between the parts of one object


def nearest(points: Array, queries: Array, count: Py_ssize_t) -> tuple[Array, Array]:
    """The distances and rows (queries, count) of the nearest points to each query, nearest first.

    It sweeps along x. For the few points of most scans, building a tree would cost far more.
    """
    n, m = len(points), len(queries)
    axes: Py_ssize_t = points.shape[1]
    if not 0 < count <= n:
        raise ValueError("a kernel was asked for more neighbours than there are")
    order = points[:, 0].argsort()
    points, queries = points.take(order, 0), np.ascontiguousarray(queries)
    distances, rows = np.empty((m, count)), np.zeros((m, count), np.intp)
    point, query, row = doubles(points, n * axes), doubles(queries, m * axes), integers(order, n)
    gaps, found = doubles(distances, m * count), integers(rows, m * count)
    for one in range(m):
        gap, best = at(gaps, one * count), section(found, one * count)
        for place in range(count):
            gap[place] = 1e300
        start = search(point, n, axes, query[one * axes])
        for way in range(2):
            for step in range(n - start if way else start):
                other = start + step if way else start - 1 - step
                if (point[other * axes] - query[one * axes]) ** 2 > gap[count - 1]:
                    break
                squared = 0.0
                for axis in range(axes):
                    squared += (point[other * axes + axis] - query[one * axes + axis]) ** 2
                for place in range(count - 1, -1, -1):
                    if not squared < gap[place]:
                        break
                    if place < count - 1:
                        gap[place + 1], best[place + 1] = gap[place], best[place]
                    gap[place], best[place] = squared, row[other]
        for place in range(count):
            gap[place] = sqrt(gap[place])
    return distances, rows


def velocity_gaps(
    mean: Array, covariance: Array, axes: Py_ssize_t, ours: Array, theirs: Array
) -> Array:
    """How far the velocities of each pair of tracks are apart, in squared standard deviations."""
    n, pairs = len(mean), len(ours)
    d: Py_ssize_t = max(mean.shape[1], 2 * axes)
    if not 0 < axes <= 3:
        raise ValueError("a kernel was given other than 1 to 3 axes")
    gaps = np.empty(pairs)
    state, spread, out = doubles(mean, n * d), doubles(covariance, n * d * d), doubles(gaps, pairs)
    first, second = indices(ours, pairs, 0, n - 1), indices(theirs, pairs, 0, n - 1)
    factor = cython.declare(double[9])
    for pair in range(pairs):
        one, other = first[pair] * d + axes, second[pair] * d + axes
        for row in range(axes):
            for column in range(axes):
                both = spread[(one + row) * d + axes + column]
                both += spread[(other + row) * d + axes + column]
                factor[row * axes + column] = both + (row == column) * _VELOCITY_SLACK**2
        factorise(factor, axes)
        out[pair] = distance(factor, at(state, one), at(state, other), axes, 0)
    return gaps
