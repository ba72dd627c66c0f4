"""Since when each cell of some hashed grids has been occupied."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import floor
from cython.cimports.lmb_tracker.kernels.pointers import doubles, flags

from lmb_tracker.common.arrays import Array

_ROW = cython.declare(Py_ssize_t, 7919)
_GRID = cython.declare(Py_ssize_t, 65537)
# Lengths are in cells of the finest grid. Each further grid's cells are twice as wide.
_COARSEST = cython.declare(Py_ssize_t, 3)


@cython.cfunc
@cython.exceptval(check=False)
def _cell(x: double, y: double, grid: Py_ssize_t) -> Py_ssize_t:
    side: double = 1 << grid
    column = cython.cast(Py_ssize_t, floor(max(-1e12, min(x / side, 1e12))))
    row = cython.cast(Py_ssize_t, floor(max(-1e12, min(y / side, 1e12))))
    return column + _ROW * row + _GRID * grid


def occupy(spans: Array, points: Array, error: Array, time: double, memory: double) -> Array:
    """Note the points (m, 2) in `spans` (a power of 2, 2), which holds each cell's first and last
    time, and return the first of each point's cell. Its `error` chooses the grid."""
    m, mask, since = len(points), len(spans) - 1, np.empty(len(points))
    span, point = doubles(spans, 2 * max(len(spans), 1)), doubles(points, 2 * m)
    errors, out = doubles(error, m), doubles(since, m)
    own: Py_ssize_t
    for one in range(m):
        own = 0
        while own < _COARSEST and errors[one] > 2 << own:
            own += 1
        for grid in range(max(own - 1, 0), own + 1):  # The robot may be coming nearer.
            centre = _cell(point[2 * one], point[2 * one + 1], grid)
            for side in range(-2, 3):  # The cell and its four neighbours.
                cell = 2 * ((centre + (side if side % 2 else side // 2 * _ROW)) & mask)
                if abs(time - span[cell + 1]) > memory:
                    span[cell] = time
                span[cell + 1] = time
            out[one] = span[2 * (centre & mask)]
    return since


def stir(
    spans: Array, points: Array, moves: Array, time: double, memory: double, never: double
) -> Array:
    """As `occupy` in the finest grid, but a cell holds when its occupant last moved, or `never`."""
    m, mask, since = len(points), len(spans) - 1, np.empty(len(points))
    span, point = doubles(spans, 2 * max(len(spans), 1)), doubles(points, 2 * m)
    is_moving, out = flags(moves, m), doubles(since, m)
    for one in range(m):
        centre = _cell(point[2 * one], point[2 * one + 1], 0)
        own = 2 * (centre & mask)
        if is_moving[one]:
            span[own] = time
        elif abs(time - span[own + 1]) > memory:
            span[own] = never
        span[own + 1], out[one] = time, span[own]
    for one in range(m):  # The occupant may sway, or odometry drift, into the next cell.
        centre = _cell(point[2 * one], point[2 * one + 1], 0)
        for side in range(-2, 3):
            cell = 2 * ((centre + (side if side % 2 else side // 2 * _ROW)) & mask)
            if abs(time - span[cell + 1]) > memory:
                span[cell] = out[one]
            span[cell + 1] = time
    return since
