"""Covariance prediction."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, p_double
from cython.cimports.lmb_tracker.kernels.gaussian import project
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles

from lmb_tracker.common.arrays import Array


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
