"""Turn gated pairs into terms: linear measurements with unit noise."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import factorise, fit, project, subtract, whiten
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    copy,
    doubles,
    doubles_in,
    groups,
    indices,
    integers_in,
    room,
)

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
    scratch, owners = room(2 * k * k + k), room(p + 1)
    owner: p_Py_ssize_t = integers_in(owners)
    rows: p_double = doubles(terms, p * k * (d + 1))
    fitted: p_double = doubles(fits, p)
    drifted: p_double = doubles_in(scratch)
    factor: p_double = at(drifted, k * k)
    innovation: p_double = at(factor, k * k)
    root: double = sqrt(weight)
    size: Py_ssize_t = k * (d + 1)
    factorised: cython.bint = False
    track: Py_ssize_t

    # Loops over pairs, not tracks and then pairs, have no branches that are hard to predict.
    with cython.nogil:
        for track in range(n):
            owner[first[track]] = track
        for pair in range(p):
            track = owner[pair]
            owner[pair + 1] = max(owner[pair + 1], track)
            slope: p_double = at(slopes, track * jacobian_stride)
            if drifts and pair == first[track]:
                project(drifted, slope, wander, k, d)
            if drifts or noise_stride or not factorised:
                copy(factor, at(errors, paired[pair] * noise_stride), k * k)
                for place in range(k * k):
                    factor[place] += drifted[place]
                factorised = factorise(factor, k) > 0.0
            centre: p_double = at(expected, track * predicted_stride)
            subtract(innovation, at(measured, paired[pair] * k), centre, k, angles)
            if k == 2 and d == 4:
                _side_by_side(at(rows, pair * size), slope, innovation, root, 2, 4)
            else:
                _side_by_side(at(rows, pair * size), slope, innovation, root, k, d)
            whiten(factor, at(rows, pair * size), k, d + 1)
        for pair in range(p):
            fitted[pair] = fit(at(spread, owner[pair] * d * d), at(rows, pair * size), k, d)
            fitted[pair] = max(fitted[pair], -500.0)  # exp(-fit) stays finite.
    return terms, fits
