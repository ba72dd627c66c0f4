"""Whether there is a gap in a radar's returns, within a track or between two.

Along a line from one place to another, one object gives as many returns in the middle as at an end;
two give few there. Scan by scan, that is a binomial test. Returns are as in returns.py. A track has
a `position` (n, 2), and its returns have the covariance `spread` (n, 2, 2).
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import hypot, log, sqrt
from cython.cimports.lmb_tracker.kernels.geometry import length, principal_axes
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    doubles,
    doubles_in,
    flags,
    indices,
    room,
    search,
)

from lmb_tracker.common.arrays import Array

# The middle's share of the returns there and at the weaker end: 0.5 for one object, 0.2 for two.
_FOR_ONE = cython.declare(double, log(0.5 / 0.2))
_FOR_TWO = cython.declare(double, log(0.8 / 0.5))
_MOST_A_SCAN = cython.declare(double, 2.0)  # The returns of a scan are far from independent.
# Where two objects may be, in standard deviations, and the least of those in metres: two people
# end to end, or a lesser vehicle in the lane on either side.
_CUTS = np.array([[1.0, -1.0, 0.2], [0.6, -2.2, 0.7], [-0.6, 2.2, 0.7]])
_TOUCHING = cython.declare(double, 2.5)  # standard deviations of each
# Above a jog things are vehicles, which keep a second's travel apart.
_JOG = cython.declare(double, 2.0)
_HEADWAY = cython.declare(double, 1.0)
_LONGEST_GAP = cython.declare(double, 4.0)
_HALF_A_LANE = cython.declare(double, 1.5)


@cython.cfunc
@cython.exceptval(check=False)
def _profile(
    count: p_double, row: p_double, m: Py_ssize_t, start: p_double, end: p_double, width: double
) -> cython.void:
    """Count the returns within `width` of a line: in bins of 0.4 of it at each end, and between."""
    along_x, along_y = end[0] - start[0], end[1] - start[1]
    span = max(hypot(along_x, along_y), 1e-9)
    margin = 0.2 * span + width
    count[0] = count[1] = count[2] = 0.0
    for one in range(search(row, m, 4, min(start[0], end[0]) - margin), m):
        if row[4 * one] > max(start[0], end[0]) + margin:
            break
        x, y = row[4 * one] - start[0], row[4 * one + 1] - start[1]
        if abs(x * along_y - y * along_x) <= width * span:
            for place in range(3):
                count[place] += abs((x * along_x + y * along_y) / span**2 - 0.5 * place) < 0.2


@cython.cfunc
@cython.exceptval(check=False)
def _odds_of_one(middle: double, end: double) -> double:
    return min(max(_FOR_ONE * middle - _FOR_TWO * end, -_MOST_A_SCAN), _MOST_A_SCAN)


def weigh_cuts(returns: Array, position: Array, spread: Array, odds: Array) -> Array:
    """Update the log-odds (n, 3) that each cut parts two objects. Returns them (n, 3, 2, 2)."""
    m, n = len(returns), len(position)
    places = np.empty((n, 3, 2, 2))
    row, centre, spreads = doubles(returns, 4 * m), doubles(position, 2 * n), doubles(spread, 4 * n)
    two, out, cuts = doubles(odds, 3 * n), doubles(places, 12 * n), doubles(_CUTS, 9)
    shape = cython.declare(double[4])
    count = cython.declare(double[3])
    for track in range(n):
        principal_axes(shape, at(spreads, 4 * track))
        for number in range(3):
            cut, ends = at(cuts, 3 * number), at(out, 4 * (3 * track + number))
            x, y, along, across = shape[2], shape[3], sqrt(shape[1]), sqrt(max(shape[0], 0.0))
            if number:  # Sideways, with a sign that does not flicker on a road along an axis.
                sign = 1.0 if 0.8 * x > 0.6 * y else -1.0
                x, y, along, across = -sign * y, sign * x, across, along
            for end in range(2):
                ends[2 * end] = centre[2 * track] + cut[end] * along * x
                ends[2 * end + 1] = centre[2 * track + 1] + cut[end] * along * y
            so_far, two[3 * track + number] = two[3 * track + number], 0.0
            if along > cut[2]:
                _profile(count, row, m, ends, at(ends, 2), 2.0 * across)
                one = _odds_of_one(count[1], min(count[0], count[2]))
                two[3 * track + number] = max(so_far - one, 0.0)
    return places


def odds_of_one(
    returns: Array, position: Array, spread: Array, juniors: Array, seniors: Array
) -> Array:
    """What this scan adds to the log-odds that each junior is part of its senior."""
    m, n, pairs = len(returns), len(position), len(juniors)
    odds = np.empty(pairs)
    row, centre, spreads = doubles(returns, 4 * m), doubles(position, 2 * n), doubles(spread, 4 * n)
    junior, senior = indices(juniors, pairs, 0, n - 1), indices(seniors, pairs, 0, n - 1)
    out = doubles(odds, pairs)
    scratch = room(8)
    shapes = doubles_in(scratch)
    count = cython.declare(double[3])
    for pair in range(pairs):
        principal_axes(shapes, at(spreads, 4 * junior[pair]))
        principal_axes(at(shapes, 4), at(spreads, 4 * senior[pair]))
        width = 2.0 * sqrt(max(shapes[0], shapes[4], 0.0))
        _profile(count, row, m, at(centre, 2 * junior[pair]), at(centre, 2 * senior[pair]), width)
        out[pair] = _odds_of_one(count[1], count[0])
    return odds


@cython.cfunc
@cython.exceptval(check=False)
def _reach(spread: p_double, x: double, y: double) -> double:
    """The distance in the direction x, y at which a return is one standard deviation out."""
    form = spread[3] * x * x - 2.0 * spread[1] * x * y + spread[0] * y * y
    return 1.0 / sqrt(form / (spread[0] * spread[3] - spread[1] ** 2) + 1e-9)


def are_close(position: Array, velocity: Array, spread: Array, others: Array) -> Array:
    """Whether each track could be part of each of its `others` (n, k), which are not itself."""
    n: Py_ssize_t = len(position)
    k: Py_ssize_t = others.shape[1]
    close = np.zeros((n, k), bool)
    centre, moving = doubles(position, 2 * n), doubles(velocity, 2 * n)
    spreads, other, out = (
        doubles(spread, 4 * n),
        indices(others, n * k, 0, n - 1),
        flags(close, n * k),
    )
    for pair in range(n * k):
        ours, theirs = pair // k, other[pair]
        x, y = centre[2 * theirs] - centre[2 * ours], centre[2 * theirs + 1] - centre[2 * ours + 1]
        apart, speed = hypot(x, y), length(at(moving, 2 * ours), 2)
        x, y = x / max(apart, 1e-9), y / max(apart, 1e-9)
        most = _reach(at(spreads, 4 * ours), x, y) + _reach(at(spreads, 4 * theirs), x, y)
        most *= _TOUCHING
        along = (x * moving[2 * ours] + y * moving[2 * ours + 1]) / (speed + 1e-9)
        if apart**2 * (1.0 - along**2) < _HALF_A_LANE**2:
            most += min(max(_HEADWAY * (speed - _JOG), 0.0), _LONGEST_GAP)
        out[pair] = ours != theirs and apart < most
    return close
