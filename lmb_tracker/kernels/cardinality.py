"""The most probable number of objects."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.lmb_tracker.kernels.pointers import doubles

from lmb_tracker.common.arrays import Array


def most_probable_count(existence: Array) -> int:
    """The mode of the convolution of every [1 - r, r].

    Only counts of some probability are carried, so certain tracks cost next to nothing.
    """
    n: Py_ssize_t = len(existence)
    probability: p_double = doubles(existence, n)
    distribution = np.zeros(n + 1)
    mass: p_double = doubles(distribution, n + 1)
    low: Py_ssize_t = 0
    high: Py_ssize_t = 0
    mode: Py_ssize_t = 0
    with cython.nogil:
        mass[0] = 1.0
        for track in range(n):
            exists: double = probability[track]
            high += 1
            mass[high] = 0.0
            for count in range(high, low, -1):
                mass[count] = mass[count] * (1.0 - exists) + mass[count - 1] * exists
            mass[low] *= 1.0 - exists
            while mass[low] < 1e-12 and low < high:
                low += 1
            while mass[high] < 1e-12 and high > low:
                high -= 1
        mode = low
        for count in range(low, high + 1):
            if mass[count] > mass[mode]:
                mode = count
    return mode
