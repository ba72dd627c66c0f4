"""Find the detections near each track through a grid, and their likelihood ratios."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, floor, pi, sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import distance, factorise, least, project
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    doubles,
    doubles_in,
    integers,
    integers_in,
    room,
    section,
)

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
    return cython.cast(Py_ssize_t, min(max(0.0, place), axis.cells - 1.0))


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


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _factor_of_sum(out: p_double, one: p_double, other: p_double, k: Py_ssize_t) -> double:
    if k == 2:
        out[0], out[2], out[3] = one[0] + other[0], one[2] + other[2], one[3] + other[3]
    else:
        for place in range(k * k):
            out[place] = one[place] + other[place]
    return factorise(out, k)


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
    an angle. Only the first k columns of `predicted` count.
    Returns start (n + 1), detection (p) and likelihood (p).
    A track with too many pairs keeps the likeliest.
    """
    n: Py_ssize_t = len(covariance)
    m: Py_ssize_t = len(values)
    k: Py_ssize_t = values.shape[1]
    d: Py_ssize_t = covariance.shape[1]
    most: Py_ssize_t = min(m, MOST_PAIRS_A_TRACK)
    jacobian_stride: Py_ssize_t = k * d if len(jacobian) == n else 0
    noise_stride: Py_ssize_t = k * k if len(noise) == m != 1 else 0
    spread: p_double = doubles(covariance, n * d * d)
    predicted_stride: Py_ssize_t = max(k, predicted.shape[1])
    expected: p_double = doubles(predicted, n * predicted_stride)
    slope: p_double = doubles(jacobian, n * k * d if jacobian_stride else k * d)
    detectable: p_double = doubles(detection_probability, n)
    measured: p_double = doubles(values, m * k)
    errors: p_double = doubles(noise, m * k * k if noise_stride else k * k)
    density: p_double = doubles(clutter, m)
    if not 0 < k <= 64:
        raise ValueError("a kernel was given other than 1 to 64 measured quantities")

    # Detections are sorted by cell, row after row, so narrow columns cost little.
    second: Py_ssize_t = min(1, k - 1)
    rows: Py_ssize_t = 1 + cython.cast(Py_ssize_t, sqrt(m)) * second
    columns: Py_ssize_t = 1 + 3 * m // rows
    cells: Py_ssize_t = rows * columns
    starts, found = np.empty(n + 1, np.intp), np.empty(n * most, np.intp)
    likelihoods = np.empty(n * most)
    grid, scratch = room(cells + 2 + 2 * m + 4 * n), room((n + 1) * (k * k + 1))
    start: p_Py_ssize_t = integers(starts, n + 1)
    paired: p_Py_ssize_t = integers(found, n * most)
    likelihood: p_double = doubles(likelihoods, n * most)
    first_in_cell: p_Py_ssize_t = integers_in(grid)
    cell: p_Py_ssize_t = section(first_in_cell, cells + 2)
    by_cell: p_Py_ssize_t = section(cell, m)
    boxes: p_Py_ssize_t = section(by_cell, m)
    scales: p_double = doubles_in(scratch)
    factors: p_double = at(scales, n + 1)
    constant: double = exp(-0.9189385332046727 * k)  # (2 pi)^(-k/2)
    count: Py_ssize_t = 0
    detection: Py_ssize_t
    box: p_Py_ssize_t
    centre: p_double
    own: p_double

    with cython.nogil:
        across: Axis = _axis(measured, m, k, columns, angles & 1)
        down: Axis = _axis(at(measured, second), m, k, rows, (angles >> second) & 1)
        widest_across: double = 0.0
        widest_down: double = 0.0
        for detection in range(m):
            cell[detection] = _wrapped(across, _cell(across, measured[detection * k]))
            cell[detection] += columns * _wrapped(
                down, _cell(down, measured[detection * k + second])
            )
            first_in_cell[cell[detection] + 2] += 1
            widest_across = max(widest_across, errors[detection * noise_stride])
            widest_down = max(widest_down, errors[detection * noise_stride + second * (k + 1)])
        for place in range(cells):
            first_in_cell[place + 2] += first_in_cell[place + 1]
        for detection in range(m):
            by_cell[first_in_cell[cell[detection] + 1]] = detection
            first_in_cell[cell[detection] + 1] += 1

        # In a loop of their own, the processor can overlap the tracks' square roots.
        for track in range(n):
            own, centre = at(factors, track * k * k), at(expected, track * predicted_stride)
            project(own, at(slope, track * jacobian_stride), at(spread, track * d * d), k, d)
            box = section(boxes, 4 * track)
            reach: double = width * sqrt(max(own[0], 0.0) + widest_across)
            left: Py_ssize_t = _cell(across, centre[0] - reach)
            box[0] = _wrapped(across, left)
            box[1] = box[0] + _cell(across, centre[0] + reach) - left + 1
            if not box[0] <= box[1] <= columns:  # It crosses the seam of an angle.
                box[0], box[1] = 0, columns
            reach = width * sqrt(max(own[second * (k + 1)], 0.0) + widest_down)
            box[2] = _cell(down, centre[second] - reach)
            box[3] = min(_cell(down, centre[second] + reach) + 1, box[2] + rows)
        for track in range(0 if noise_stride else n):
            own = at(factors, track * k * k)
            scales[track] = _factor_of_sum(own, own, errors, k)

        for track in range(n):
            start[track] = count
            own, centre = at(factors, track * k * k), at(expected, track * predicted_stride)
            box = section(boxes, 4 * track)
            factor: p_double = at(factors, n * k * k) if noise_stride else own
            for row in range(box[2], box[3] if detectable[track] > 0.0 else box[2]):
                line: p_Py_ssize_t = section(first_in_cell, _wrapped(down, row) * columns)
                for place in range(line[box[0]], line[box[1]]):
                    detection = by_cell[place]
                    if noise_stride:
                        scales[track] = _factor_of_sum(
                            factor, own, at(errors, detection * k * k), k
                        )
                    squared: double = distance(
                        factor, at(measured, detection * k), centre, k, angles
                    )
                    if not squared <= width * width:
                        continue
                    ratio: double = constant * scales[track] * exp(-0.5 * squared)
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
