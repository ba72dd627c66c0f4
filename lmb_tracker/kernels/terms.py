"""Turn gated pairs into terms: linear measurements with unit noise."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import factorise, fit, project, subtract, whiten
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, groups, indices

from lmb_tracker.common.arrays import Array


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _side_by_side(
    term: p_double,
    slope: p_double,
    innovation: p_double,
    root: double,
    k: Py_ssize_t,
    d: Py_ssize_t,
) -> cython.void:
    for row in range(k):
        for place in range(d):
            term[row * (d + 1) + place] = root * slope[row * d + place]
        term[row * (d + 1) + d] = root * innovation[row]


def make_terms(
    start: Array,
    detection: Array,
    covariance: Array,
    predicted: Array,
    jacobian: Array,
    drift: Array | None,
    values: Array,
    noise: Array,
    angles: Py_ssize_t,
    weight: double,
) -> tuple[Array, Array]:
    """sqrt(weight) L^-1 [H | z - h] for each pair, where L L' = R + H drift H'.

    Returns the terms (p, k, d + 1) and the fit of each to its track's prior (p).
    """
    n: Py_ssize_t = len(covariance)
    m: Py_ssize_t = len(values)
    p: Py_ssize_t = len(detection)
    k: Py_ssize_t = values.shape[1]
    d: Py_ssize_t = covariance.shape[1]
    jacobian_stride: Py_ssize_t = k * d if len(jacobian) == n else 0
    noise_stride: Py_ssize_t = k * k if len(noise) == m else 0
    drifts: cython.bint = drift is not None
    first: p_Py_ssize_t = groups(start, n, p)
    paired: p_Py_ssize_t = indices(detection, p, 0, m - 1)
    spread: p_double = doubles(covariance, n * d * d)
    predicted_stride: Py_ssize_t = max(k, predicted.shape[1])
    expected: p_double = doubles(predicted, n * predicted_stride)
    slopes: p_double = doubles(jacobian, n * k * d if jacobian_stride else k * d)
    measured: p_double = doubles(values, m * k)
    errors: p_double = doubles(noise, m * k * k if noise_stride else k * k)
    wander: p_double = doubles(drift, d * d) if drifts else spread

    terms, fits = np.empty((p, k, d + 1)), np.empty(p)
    scratch = np.zeros(2 * k * k + k)
    rows: p_double = doubles(terms, p * k * (d + 1))
    fitted: p_double = doubles(fits, p)
    drifted: p_double = doubles(scratch, len(scratch))
    factor: p_double = at(drifted, k * k)
    innovation: p_double = at(factor, k * k)
    root: double = sqrt(weight)
    factorised: cython.bint = False

    with cython.nogil:
        for track in range(n):
            slope: p_double = at(slopes, track * jacobian_stride)
            if drifts and first[track + 1] > first[track]:
                project(drifted, slope, wander, k, d)
            for pair in range(first[track], first[track + 1]):
                if drifts or noise_stride or not factorised:
                    copy(factor, at(errors, paired[pair] * noise_stride), k * k)
                    for place in range(k * k):
                        factor[place] += drifted[place]
                    factorised = factorise(factor, k) > 0.0
                term: p_double = at(rows, pair * k * (d + 1))
                subtract(
                    innovation,
                    at(measured, paired[pair] * k),
                    at(expected, track * predicted_stride),
                    k,
                    angles,
                )
                if k == 2 and d == 4:
                    _side_by_side(term, slope, innovation, root, 2, 4)
                else:
                    _side_by_side(term, slope, innovation, root, k, d)
                whiten(factor, term, k, d + 1)
                # Bounded, so that exp(-fit) is finite.
                fitted[pair] = max(fit(at(spread, track * d * d), term, k, d), -500.0)
    return terms, fits
