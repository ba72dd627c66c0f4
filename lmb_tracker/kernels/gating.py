"""Find the detections near each track through a grid, and their likelihood ratios."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, floor, pi, sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import factorise, least, project, subtract, whiten
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, integers

from lmb_tracker.common.arrays import Array

MOST_PAIRS_A_TRACK = 64

# One axis of the grid. An angle's cells wrap round.
Axis = cython.struct(low=double, scale=double, cells=Py_ssize_t, wraps=Py_ssize_t)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cell(axis: Axis, value: double) -> Py_ssize_t:
    """The cell of a value. An angle's is not yet wrapped."""
    place: double = (value - axis.low) * axis.scale
    if axis.wraps:
        return cython.cast(Py_ssize_t, floor(max(-1e9, min(place, 1e9))))
    if not place > 0.0:
        return 0
    return cython.cast(Py_ssize_t, min(place, axis.cells - 1.0))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _wrapped(axis: Axis, cell: Py_ssize_t) -> Py_ssize_t:
    return (cell % axis.cells + axis.cells) % axis.cells if axis.wraps else cell


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _axis(
    values: p_double, m: Py_ssize_t, k: Py_ssize_t, cells: Py_ssize_t, wraps: Py_ssize_t
) -> Axis:
    low: double = -pi
    high: double = pi
    if m and not wraps:
        low = high = values[0]
        for detection in range(m):
            low = min(low, values[detection * k])
            high = max(high, values[detection * k])
    axis = cython.declare(Axis)
    axis.low = low
    axis.scale = cells / max(high - low, 1e-9)
    axis.cells = cells
    axis.wraps = wraps
    return axis


def gate(
    covariance: Array,
    predicted: Array,
    jacobian: Array,
    detection_probability: Array,
    values: Array,
    noise: Array,
    clutter: Array,
    angles: Py_ssize_t,
    width: double,
) -> tuple[Array, Array, Array]:
    """Pairs within `width` standard deviations, and L = pd N(z; h, H P H' + R) / kappa for each.

    `jacobian` is (1 or n, k, d), `noise` (1 or m, k, k); bit q of `angles` marks quantity q as
    an angle. Returns start (n + 1), detection (p) and likelihood (p).
    A track with too many pairs keeps the likeliest.
    """
    n: Py_ssize_t = len(covariance)
    m: Py_ssize_t = len(values)
    k: Py_ssize_t = values.shape[1]
    d: Py_ssize_t = covariance.shape[1]
    most: Py_ssize_t = min(m, MOST_PAIRS_A_TRACK)
    jacobian_stride: Py_ssize_t = k * d if len(jacobian) == n else 0
    noise_stride: Py_ssize_t = k * k if len(noise) == m else 0
    spread: p_double = doubles(covariance, n * d * d)
    expected: p_double = doubles(predicted, n * k)
    slope: p_double = doubles(jacobian, n * k * d if jacobian_stride else k * d)
    detectable: p_double = doubles(detection_probability, n)
    measured: p_double = doubles(values, m * k)
    errors: p_double = doubles(noise, m * k * k if noise_stride else k * k)
    density: p_double = doubles(clutter, m)

    second: Py_ssize_t = min(1, k - 1)
    columns: Py_ssize_t = 1 + (int(sqrt(m)) if second else m)
    rows: Py_ssize_t = columns if second else 1
    starts = np.empty(n + 1, np.intp)
    found = np.empty(n * most, np.intp)
    likelihoods = np.empty(n * most)
    chains = np.empty(rows * columns + m, np.intp)
    scratch = np.empty(2 * k * k + k)
    start: p_Py_ssize_t = integers(starts, n + 1)
    paired: p_Py_ssize_t = integers(found, n * most)
    likelihood: p_double = doubles(likelihoods, n * most)
    # The first m entries link each detection to the next in its cell; the rest head the cells.
    chain: p_Py_ssize_t = integers(chains, rows * columns + m)
    projected: p_double = doubles(scratch, 2 * k * k + k)
    factor: p_double = at(projected, k * k)
    innovation: p_double = at(projected, 2 * k * k)
    constant: double = exp(-0.9189385332046727 * k)  # (2 pi)^(-k/2)
    count: Py_ssize_t = 0
    detection: Py_ssize_t

    with cython.nogil:
        across: Axis = _axis(measured, m, k, columns, angles & 1)
        down: Axis = _axis(at(measured, second), m, k, rows, (angles >> second) & 1)
        widest_across: double = 0.0
        widest_down: double = 0.0
        for place in range(rows * columns):
            chain[m + place] = -1
        for detection in range(m):
            head: Py_ssize_t = m + _wrapped(across, _cell(across, measured[detection * k]))
            head += columns * _wrapped(down, _cell(down, measured[detection * k + second]))
            chain[detection] = chain[head]
            chain[head] = detection
            widest_across = max(widest_across, errors[detection * noise_stride])
            widest_down = max(widest_down, errors[detection * noise_stride + second * (k + 1)])

        for track in range(n):
            start[track] = count
            if not detectable[track] > 0.0:
                continue
            project(projected, at(slope, track * jacobian_stride), at(spread, track * d * d), k, d)
            centre: p_double = at(expected, track * k)
            reach: double = width * sqrt(max(projected[0], 0.0) + widest_across)
            left: Py_ssize_t = _cell(across, centre[0] - reach)
            right: Py_ssize_t = min(_cell(across, centre[0] + reach), left + columns - 1)
            reach_down: double = width * sqrt(max(projected[second * (k + 1)], 0.0) + widest_down)
            top: Py_ssize_t = _cell(down, centre[second] - reach_down)
            bottom: Py_ssize_t = min(_cell(down, centre[second] + reach_down), top + rows - 1)
            scale: double = 0.0
            for row in range(top, bottom + 1):
                for column in range(left, right + 1):
                    following: Py_ssize_t = chain[
                        m + _wrapped(down, row) * columns + _wrapped(across, column)
                    ]
                    while following >= 0:
                        detection = following
                        following = chain[detection]
                        subtract(innovation, at(measured, detection * k), centre, k, angles)
                        if abs(innovation[0]) > reach or abs(innovation[second]) > reach_down:
                            continue
                        if noise_stride or scale == 0.0:
                            copy(factor, projected, k * k)
                            for place in range(k * k):
                                factor[place] += errors[detection * noise_stride + place]
                            scale = factorise(factor, k)
                        whiten(factor, innovation, k, 1)
                        squared: double = 0.0
                        for place in range(k):
                            squared += innovation[place] * innovation[place]
                        if not (squared <= width * width and scale > 0.0):
                            continue
                        ratio: double = constant * scale * exp(-0.5 * squared)
                        ratio *= detectable[track] / density[detection]
                        slot: Py_ssize_t = count
                        if count - start[track] == most:
                            slot = least(likelihood, start[track], count)
                        if ratio > (1e-100 if slot == count else likelihood[slot]):
                            paired[slot] = detection
                            likelihood[slot] = ratio
                            count = max(count, slot + 1)
        start[n] = count
    return starts, found[:count], likelihoods[:count]
