"""Put a floor under covariances."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import factorise, whiten
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles

from lmb_tracker.common.arrays import Array


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _rotate(
    first: p_double, second: p_double, k: Py_ssize_t, stride: Py_ssize_t, tangent: double
) -> cython.void:
    cosine: double = 1.0 / sqrt(1.0 + tangent * tangent)
    for one in range(k):
        held: double = first[one * stride]
        first[one * stride] = cosine * (held - tangent * second[one * stride])
        second[one * stride] = cosine * (tangent * held + second[one * stride])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _diagonalise(matrix: p_double, basis: p_double, k: Py_ssize_t) -> cython.void:
    """Diagonalise by Jacobi's rotations, which turn the columns of `basis` too."""
    sweep: Py_ssize_t = 0
    has_turned: cython.bint = True
    while has_turned and sweep < 12:
        sweep, has_turned = sweep + 1, False
        for p in range(k):
            for q in range(p + 1, k):
                off: double = matrix[p * k + q]
                if not abs(off) > 1e-14 * (1.0 + abs(matrix[p * k + p] + matrix[q * k + q])):
                    continue
                ratio: double = (matrix[q * k + q] - matrix[p * k + p]) / (2.0 * off)
                tangent: double = 1.0 / (abs(ratio) + sqrt(1.0 + ratio * ratio))
                tangent, has_turned = tangent if ratio >= 0.0 else -tangent, True
                _rotate(at(matrix, p), at(matrix, q), k, k, tangent)
                _rotate(at(matrix, p * k), at(matrix, q * k), k, 1, tangent)
                _rotate(at(basis, p), at(basis, q), k, k, tangent)


def at_least(reported: Array, floor: Array) -> Array:
    """The reported covariances (m, k, k), raised in each direction to the floor (1 or m, k, k)."""
    m: Py_ssize_t = len(reported)
    k: Py_ssize_t = reported.shape[1]
    floors: Py_ssize_t = 1 if len(floor) == 1 else m
    given: p_double = doubles(reported, m * k * k)
    least: p_double = doubles(floor, floors * k * k)
    raised, scratch = np.zeros((m, k, k)), np.empty(3 * k * k)
    out: p_double = doubles(raised, m * k * k)
    root: p_double = doubles(scratch, 3 * k * k)
    half: p_double = at(root, k * k)
    ratios: p_double = at(half, k * k)
    with cython.nogil:
        for one in range(m):
            copy(root, at(least, one % floors * k * k), k * k)
            factorise(root, k)
            copy(half, at(given, one * k * k), k * k)
            whiten(root, half, k, k)
            for place in range(k * k):
                ratios[place] = half[place % k * k + place // k]
            whiten(root, ratios, k, k)
            for row in range(k):
                root[row * k + row] = 1.0 / root[row * k + row]
                for column in range(row + 1, k):
                    root[row * k + column] = 0.0
            _diagonalise(ratios, root, k)
            for axis in range(k):
                ratio: double = min(max(ratios[axis * k + axis], 1.0), 1e12)
                for place in range(k * k):
                    product: double = root[place // k * k + axis] * root[place % k * k + axis]
                    out[one * k * k + place] += ratio * product
    return raised
