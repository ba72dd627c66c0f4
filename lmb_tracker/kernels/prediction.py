"""Predict existence, covariances, and the components of mixtures."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.gaussian import project
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, groups

from lmb_tracker.common.arrays import Array


def predict_log_odds(log_odds: Array, survival: double) -> Array:
    """The log-odds of p_S r, the existence after survival."""
    n: Py_ssize_t = len(log_odds)
    predicted = np.empty(n)
    before: p_double = doubles(log_odds, n)
    after: p_double = doubles(predicted, n)
    for track in range(n):
        after[track] = log(survival / (exp(-before[track]) + (1.0 - survival)))
    return predicted


def predict_covariance(covariance: Array, transition: Array, noise: Array) -> Array:
    """F P F' + Q, for P (n, d, d), F (1 or n, d, d) and Q (d, d)."""
    n: Py_ssize_t = len(covariance)
    d: Py_ssize_t = len(noise)
    stride: Py_ssize_t = d * d if len(transition) == n else 0
    predicted = np.empty((n, d, d))
    before: p_double = doubles(covariance, n * d * d)
    after: p_double = doubles(predicted, n * d * d)
    matrices: p_double = doubles(transition, n * stride if stride else d * d)
    added: p_double = doubles(noise, d * d)
    with cython.nogil:
        for track in range(n):
            out: p_double = at(after, track * d * d)
            project(out, at(matrices, track * stride), at(before, track * d * d), d, d)
            for place in range(d * d):
                out[place] += added[place]
    return predicted


def predict_components(start: Array, states: Array, transition: Array, noise: Array) -> Array:
    """Each state's F shift and F P F' + Q, with its track's F (1 or n, d, d)."""
    n: Py_ssize_t = len(start) - 1
    count: Py_ssize_t = len(states)
    d: Py_ssize_t = len(noise)
    size: Py_ssize_t = d + d * d
    stride: Py_ssize_t = d * d if len(transition) == n else 0
    predicted = np.empty((count, size))
    first: p_Py_ssize_t = groups(start, n, count)
    before: p_double = doubles(states, count * size)
    after: p_double = doubles(predicted, count * size)
    matrices: p_double = doubles(transition, n * stride if stride else d * d)
    added: p_double = doubles(noise, d * d)
    with cython.nogil:
        for track in range(n):
            matrix: p_double = at(matrices, track * stride)
            for component in range(first[track], first[track + 1]):
                state: p_double = at(before, component * size)
                out: p_double = at(after, component * size)
                for row in range(d):
                    shift: double = 0.0
                    for column in range(d):
                        shift += matrix[row * d + column] * state[column]
                    out[row] = shift
                project(at(out, d), matrix, at(state, d), d, d)
                for place in range(d * d):
                    out[d + place] += added[place]
    return predicted
