"""Check values in one pass, where NumPy would take three."""

from __future__ import annotations

import cython
from cython import Py_ssize_t, double, p_double
from cython.cimports.lmb_tracker.kernels.pointers import doubles

from lmb_tracker.common.arrays import Array


def all_below(values: Array, limit: double) -> bool:
    """Whether every magnitude is below the limit, as that of NaN is not."""
    count: Py_ssize_t = values.size
    value: p_double = doubles(values, count)
    below: cython.bint = True
    for place in range(count):
        below &= abs(value[place]) < limit
    return bool(below)
