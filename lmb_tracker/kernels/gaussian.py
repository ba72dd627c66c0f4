"""Small-matrix steps that the other kernels share. Types are in gaussian.pxd.

A *state* is d numbers of shift from the prior's mean, then a d x d covariance.
A *term* is a linear measurement with unit noise: k rows of d Jacobian entries and an innovation.
Scratch space allows d up to 16. Calls with literal sizes let the C compiler unroll the usual ones.
"""

from __future__ import annotations

import cython
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import floor, log, pi, sqrt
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
    return _factorise(matrix, 2) if k == 2 else _factorise(matrix, k)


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
    else:
        _whiten(factor, values, k, columns)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _project(
    out: p_double, jacobian: p_double, covariance: p_double, k: Py_ssize_t, d: Py_ssize_t
) -> cython.void:
    partial = cython.declare(double[16])
    for row in range(k):
        for column in range(d):
            value: double = 0.0
            for inner in range(d):
                value += jacobian[row * d + inner] * covariance[inner * d + column]
            partial[column] = value
        for other in range(row + 1):
            value = 0.0
            for inner in range(d):
                value += partial[inner] * jacobian[other * d + inner]
            out[row * k + other] = value
            out[other * k + row] = value


def project(
    out: p_double, jacobian: p_double, covariance: p_double, k: Py_ssize_t, d: Py_ssize_t
) -> cython.void:
    """out <- H P H', exactly symmetric."""
    if d == 4 and k == 2:
        _project(out, jacobian, covariance, 2, 4)
    elif d == 4:
        _project(out, jacobian, covariance, k, 4)
    else:
        _project(out, jacobian, covariance, k, d)


def centre(state: p_double, covariance: p_double, d: Py_ssize_t) -> cython.void:
    """Set a state to no shift and this covariance."""
    for place in range(d):
        state[place] = 0.0
    copy(at(state, d), covariance, d * d)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _absorb(state: p_double, rows: p_double, k: Py_ssize_t, d: Py_ssize_t) -> double:
    cross = cython.declare(double[16])
    row = cython.declare(double[16])  # A local copy cannot alias the state, so loops vectorise.
    exponent: double = 0.0
    determinant: double = 1.0
    for number in range(k):
        innovation: double = rows[number * (d + 1) + d]
        variance: double = 1.0
        for one in range(d):
            row[one] = rows[number * (d + 1) + one]
            cross[one] = 0.0
        for other in range(d):
            for one in range(d):
                cross[one] += state[d + other * d + one] * row[other]
        for one in range(d):
            variance += row[one] * cross[one]
            innovation -= row[one] * state[one]
        variance = max(variance, 1.0)
        precision: double = 1.0 / variance
        for one in range(d):
            state[one] += cross[one] * innovation * precision
            for other in range(d):
                state[d + one * d + other] -= cross[one] * cross[other] * precision
        exponent += innovation * innovation * precision
        determinant *= variance
        if determinant > 1e100:
            exponent += log(determinant)
            determinant = 1.0
    return -0.5 * (exponent + log(determinant))


def absorb(state: p_double, rows: p_double, k: Py_ssize_t, d: Py_ssize_t) -> double:
    """Kalman update by a term, a row at a time. Returns its fit, log E exp(-|y - H x|^2 / 2)."""
    if d == 4:
        return _absorb(state, rows, k, 4)
    return _absorb(state, rows, k, d)


def accumulate(moments: p_double, state: p_double, weight: double, d: Py_ssize_t) -> cython.void:
    """Add a state's weighted first and second moments."""
    for one in range(d):
        moments[one] += weight * state[one]
        for other in range(d):
            place: Py_ssize_t = d + one * d + other
            moments[place] += weight * (state[place] + state[one] * state[other])


def normalise(moments: p_double, weight: double, d: Py_ssize_t) -> cython.void:
    """Turn accumulated moments of this total weight into a state."""
    for place in range(d + d * d):
        moments[place] /= weight
    for one in range(d):
        for other in range(d):
            moments[d + one * d + other] -= moments[one] * moments[other]


def subtract(
    out: p_double, measured: p_double, expected: p_double, k: Py_ssize_t, angles: Py_ssize_t
) -> cython.void:
    """The innovation, wrapped for each quantity whose bit is set in `angles`."""
    for place in range(k):
        out[place] = measured[place] - expected[place]
        if (angles >> place) & 1:
            out[place] -= 2.0 * pi * floor(out[place] / (2.0 * pi) + 0.5)


def least(values: p_double, first: Py_ssize_t, end: Py_ssize_t) -> Py_ssize_t:
    """The place of the smallest of values[first:end]."""
    found: Py_ssize_t = first
    for place in range(first, end):
        if values[place] < values[found]:
            found = place
    return found
