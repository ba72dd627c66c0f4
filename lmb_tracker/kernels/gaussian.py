"""Small-matrix steps that the other kernels share. Types are in gaussian.pxd.

A *state* is d numbers of shift from the prior's mean, then a d x d covariance.
A *term* is a linear measurement with unit noise: k rows of d Jacobian entries and an innovation.
Scratch space allows d up to 16 and k up to 64.
Calls with literal sizes let the C compiler unroll the usual ones.
Only the first `used` columns of a Jacobian are other than 0.
"""

from __future__ import annotations

import cython
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import exp, floor, log, pi, sqrt
from cython.cimports.lmb_tracker.kernels.pointers import at, copy


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _factorise(matrix: p_double, k: Py_ssize_t) -> double:
    scale: double = 1.0
    for row in range(k):
        for column in range(row + 1):
            value: double = matrix[row * k + column]
            for inner in range(column):
                value -= matrix[row * k + inner] * matrix[column * k + inner]
            if column < row:
                matrix[row * k + column] = value * matrix[column * k + column]
            elif value > 0.0:
                matrix[row * k + row] = 1.0 / sqrt(value)
                scale *= matrix[row * k + row]
            else:
                return 0.0
    return scale


def factorise(matrix: p_double, k: Py_ssize_t) -> double:
    """Lower Cholesky factor in place, its diagonal inverted. Returns det^(-1/2), or 0."""
    if k == 2:
        return _factorise(matrix, 2)
    return _factorise(matrix, 4) if k == 4 else _factorise(matrix, k)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _whiten(factor: p_double, values: p_double, k: Py_ssize_t, columns: Py_ssize_t) -> cython.void:
    for row in range(k):
        for column in range(columns):
            value: double = values[row * columns + column]
            for inner in range(row):
                value -= factor[row * k + inner] * values[inner * columns + column]
            values[row * columns + column] = value * factor[row * k + row]


def whiten(factor: p_double, values: p_double, k: Py_ssize_t, columns: Py_ssize_t) -> cython.void:
    """values <- L^-1 values, for a factor from `factorise`."""
    if k == 2 and columns == 1:
        _whiten(factor, values, 2, 1)
    elif k == 2 and columns == 5:
        _whiten(factor, values, 2, 5)
    elif k == 4 and columns == 5:
        _whiten(factor, values, 4, 5)
    else:
        _whiten(factor, values, k, columns)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_of_position(rows: p_double, stride: Py_ssize_t) -> cython.bint:
    """Whether two rows of four columns use only the first two."""
    return rows[2] == 0.0 and rows[3] == 0.0 and rows[stride + 2] == 0.0 and rows[stride + 3] == 0.0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _project(
    out: p_double,
    jacobian: p_double,
    covariance: p_double,
    k: Py_ssize_t,
    d: Py_ssize_t,
    used: Py_ssize_t,
) -> cython.void:
    partial = cython.declare(double[16])
    for row in range(k):
        for column in range(used):
            value: double = jacobian[row * d] * covariance[column]
            for inner in range(1, used):
                value += jacobian[row * d + inner] * covariance[inner * d + column]
            partial[column] = value
        for other in range(row + 1):
            value = partial[0] * jacobian[other * d]
            for inner in range(1, used):
                value += partial[inner] * jacobian[other * d + inner]
            out[row * k + other] = value
            out[other * k + row] = value


def project(
    out: p_double, jacobian: p_double, covariance: p_double, k: Py_ssize_t, d: Py_ssize_t
) -> cython.void:
    """out <- H P H', exactly symmetric."""
    if d != 4:
        _project(out, jacobian, covariance, k, d, d)
    elif k == 2 and _is_of_position(jacobian, 4):
        _project(out, jacobian, covariance, 2, 4, 2)
    elif k == 4:
        _project(out, jacobian, covariance, 4, 4, 4)
    else:
        _project(out, jacobian, covariance, k, 4, 4)


def centre(state: p_double, covariance: p_double, d: Py_ssize_t) -> cython.void:
    """Set a state to no shift and this covariance."""
    for place in range(d):
        state[place] = 0.0
    copy(at(state, d), covariance, d * d)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _absorb(
    state: p_double,
    rows: p_double,
    k: Py_ssize_t,
    width: Py_ssize_t,
    d: Py_ssize_t,
    used: Py_ssize_t,
) -> double:
    cross = cython.declare(double[16])
    exponent: double = 0.0
    determinant: double = 1.0
    for number in range(k):
        row: p_double = at(rows, number * width)
        innovation: double = row[width - 1]
        variance: double = 1.0
        for one in range(d):
            cross[one] = state[d + one] * row[0]
            for other in range(1, used):
                cross[one] += state[d + other * d + one] * row[other]
            if one < used:
                variance += row[one] * cross[one]
                innovation -= row[one] * state[one]
        variance = max(variance, 1.0)
        precision: double = 1.0 / variance
        for one in range(d):
            state[one] += cross[one] * (innovation * precision)
        for one in range(d):
            for other in range(d):
                state[d + one * d + other] -= cross[one] * cross[other] * precision
        exponent += innovation * innovation * precision
        if k > 2 and determinant > 1e100:
            exponent += log(determinant)
            determinant = 1.0
        determinant *= variance
    return -0.5 * (exponent + log(determinant))


def absorb(state: p_double, rows: p_double, k: Py_ssize_t, d: Py_ssize_t) -> double:
    """Kalman update by a term, a row at a time. Returns its fit, log E exp(-|y - H x|^2 / 2)."""
    if d != 4:
        return _absorb(state, rows, k, d + 1, d, d)
    if k == 2 and _is_of_position(rows, 5):
        return _absorb(state, rows, 2, 5, 4, 2)
    return _absorb(state, rows, k, 5, 4, 4)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _fit(
    covariance: p_double, rows: p_double, k: Py_ssize_t, d: Py_ssize_t, used: Py_ssize_t
) -> double:
    state = cython.declare(double[272])
    for one in range(used):  # The marginal is enough.
        state[one] = 0.0
        for other in range(used):
            state[used + one * used + other] = covariance[one * d + other]
    return _absorb(state, rows, k, d + 1, used, used)


def fit(covariance: p_double, rows: p_double, k: Py_ssize_t, d: Py_ssize_t) -> double:
    """A term's fit to a prior."""
    if d == 4 and k == 2 and _is_of_position(rows, 5):
        return _fit(covariance, rows, 2, 4, 2)
    return _fit(covariance, rows, k, 4, 4) if d == 4 else _fit(covariance, rows, k, d, d)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _accumulate(moments: p_double, state: p_double, weight: double, d: Py_ssize_t) -> cython.void:
    for one in range(d):
        moments[one] += weight * state[one]
        for other in range(d):
            place: Py_ssize_t = d + one * d + other
            moments[place] += weight * (state[place] + state[one] * state[other])


def accumulate(moments: p_double, state: p_double, weight: double, d: Py_ssize_t) -> cython.void:
    """Add a state's weighted first and second moments."""
    if d == 4:
        _accumulate(moments, state, weight, 4)
    else:
        _accumulate(moments, state, weight, d)


def normalise(moments: p_double, weight: double, d: Py_ssize_t) -> cython.void:
    """Turn accumulated moments of this total weight into a state."""
    for place in range(d + d * d):
        moments[place] /= weight
    for one in range(d):
        for other in range(d):
            moments[d + one * d + other] -= moments[one] * moments[other]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _subtract(
    out: p_double, measured: p_double, expected: p_double, k: Py_ssize_t, angles: Py_ssize_t
) -> cython.void:
    for place in range(k):
        out[place] = measured[place] - expected[place]
        if (angles >> place) & 1 and abs(out[place]) >= pi:
            out[place] -= 2.0 * pi * floor(out[place] / (2.0 * pi) + 0.5)


def subtract(
    out: p_double, measured: p_double, expected: p_double, k: Py_ssize_t, angles: Py_ssize_t
) -> cython.void:
    """The innovation, wrapped for each quantity whose bit is set in `angles`."""
    _subtract(out, measured, expected, k, angles)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _distance(
    factor: p_double, measured: p_double, expected: p_double, k: Py_ssize_t, angles: Py_ssize_t
) -> double:
    innovation = cython.declare(double[64])
    _subtract(innovation, measured, expected, k, angles)
    _whiten(factor, innovation, k, 1)
    squared: double = 0.0
    for place in range(k):
        squared += innovation[place] * innovation[place]
    return squared


def distance(
    factor: p_double, measured: p_double, expected: p_double, k: Py_ssize_t, angles: Py_ssize_t
) -> double:
    """The squared Mahalanobis distance, for a factor from `factorise`."""
    if k == 2:
        return _distance(factor, measured, expected, 2, angles)
    return _distance(factor, measured, expected, k, angles)


def least(values: p_double, first: Py_ssize_t, end: Py_ssize_t) -> Py_ssize_t:
    """The place of the smallest of values[first:end]."""
    found: Py_ssize_t = first
    for place in range(first, end):
        if values[place] < values[found]:
            found = place
    return found


def agreement_factor(squared: double, outlier_rate: double) -> double:
    """A factor on a likelihood: 1 for a `squared` distance of 0, and at least `outlier_rate`."""
    return outlier_rate + (1.0 - outlier_rate) * exp(-0.5 * squared)
