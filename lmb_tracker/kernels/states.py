"""Between a density's means and covariances and the kernels' states (n, d + d d)."""

from __future__ import annotations

import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.lmb_tracker.kernels.gaussian import centre
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    copy,
    doubles,
    groups,
    indices,
    integers,
)

from lmb_tracker.common.arrays import Array


def centred_states(covariance: Array) -> Array:
    """States with no shift from the mean."""
    n: Py_ssize_t = len(covariance)
    d: Py_ssize_t = covariance.shape[1]
    states = np.empty((n, d + d * d))
    spread: p_double = doubles(covariance, n * d * d)
    state: p_double = doubles(states, n * (d + d * d))
    for track in range(n):
        centre(at(state, track * (d + d * d)), at(spread, track * d * d), d)
    return states


def apply_states(
    log_odds: Array, most: double, mean: Array, states: Array
) -> tuple[Array, Array, Array]:
    """The log-odds, within +-`most`; the means, once shifted; and the covariances."""
    n: Py_ssize_t = len(mean)
    d: Py_ssize_t = mean.shape[1]
    bounded, shifted, covariance = np.empty(n), np.empty((n, d)), np.empty((n, d, d))
    odds: p_double = doubles(log_odds, n)
    before: p_double = doubles(mean, n * d)
    state: p_double = doubles(states, n * (d + d * d))
    new_odds: p_double = doubles(bounded, n)
    after: p_double = doubles(shifted, n * d)
    spread: p_double = doubles(covariance, n * d * d)
    for track in range(n):
        new_odds[track] = min(max(odds[track], -most), most)
        own: p_double = at(state, track * (d + d * d))
        for place in range(d):
            after[track * d + place] = before[track * d + place] + own[place]
        copy(at(spread, track * d * d), at(own, d), d * d)
    return bounded, shifted, covariance


def group_starts(count: Array) -> Array:
    """Where each group of rows starts, and where the last ends."""
    n: Py_ssize_t = len(count)
    size: p_Py_ssize_t = indices(count, n, 0, 2**31 - 1)
    start = np.empty(n + 1, np.intp)
    first: p_Py_ssize_t = integers(start, n + 1)
    first[0] = 0
    for group in range(n):
        first[group + 1] = first[group] + size[group]
    return start


def rows_of_groups(count: Array, chosen: Array) -> Array:
    """The rows of the chosen groups, in turn."""
    start = group_starts(count)
    first: p_Py_ssize_t = integers(start, len(start))
    n: Py_ssize_t = len(chosen)
    group: p_Py_ssize_t = indices(chosen, n, 0, len(count) - 1)
    total: Py_ssize_t = 0
    for turn in range(n):
        total += first[group[turn] + 1] - first[group[turn]]
    rows = np.empty(total, np.intp)
    out: p_Py_ssize_t = integers(rows, total)
    total = 0
    for turn in range(n):
        for row in range(first[group[turn]], first[group[turn] + 1]):
            out[total] = row
            total += 1
    return rows


def owners(start: Array) -> Array:
    """The group of each row."""
    n: Py_ssize_t = len(start) - 1
    rows: Py_ssize_t = start[n]
    first, found = groups(start, n, rows), np.empty(rows, np.intp)
    out = integers(found, rows)
    for group in range(n):
        for row in range(first[group], first[group + 1]):
            out[row] = group
    return found


def vague_states(
    places: Array, spreads: Array, position_std: Array, velocity_std: Array
) -> tuple[Array, Array]:
    """Means at rest at these places (n, axes), and diagonal covariances.

    Each track has its own standard deviations of position and velocity, and `spreads` (d) the rest.
    """
    n, d = len(places), len(spreads)
    axes: Py_ssize_t = min(places.shape[1], d)
    mean, covariance = np.zeros((n, d)), np.zeros((n, d, d))
    place, rest = doubles(places, n * axes), doubles(spreads, d)
    of_position, of_velocity = doubles(position_std, n), doubles(velocity_std, n)
    state, spread = doubles(mean, n * d), doubles(covariance, n * d * d)
    for track in range(n):
        copy(at(state, track * d), at(place, track * axes), axes)
        for row in range(d):
            own = of_position[track] if row < axes else of_velocity[track]
            spread[(track * d + row) * d + row] = (own if row < 2 * axes else rest[row]) ** 2
    return mean, covariance
