"""Check values in one pass, where NumPy would take several."""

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


def all_from_zero(values: Array, limit: double) -> bool:
    """Whether every value is 0 or more, and below the limit."""
    count: Py_ssize_t = values.size
    value: p_double = doubles(values, count)
    within: cython.bint = True
    for place in range(count):
        within &= 0.0 <= value[place] < limit
    return bool(within)


def any_fell(before: Array, above: double, after: Array, below: double) -> bool:
    """Whether any value was `above`, and is now `below`."""
    count: Py_ssize_t = len(before)
    old: p_double = doubles(before, count)
    new: p_double = doubles(after, count)
    fell: cython.bint = False
    for place in range(count):
        fell |= (old[place] > above) & (new[place] < below)
    return bool(fell)
