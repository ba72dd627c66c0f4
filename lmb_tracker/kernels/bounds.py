"""Checks and bounds in one pass. On a few values, NumPy's calls would cost far more."""

from __future__ import annotations

import cython
from cython import Py_ssize_t, double, p_double
from cython.cimports.lmb_tracker.kernels.pointers import doubles, flags

from lmb_tracker.common.arrays import Array


def any_of(mask: Array) -> bool:
    count: Py_ssize_t = mask.size
    flag = flags(mask, count)
    found: cython.bint = False
    for place in range(count):
        found |= flag[place]
    return bool(found)


def all_of(mask: Array) -> bool:
    count: Py_ssize_t = mask.size
    flag = flags(mask, count)
    found: cython.bint = True
    for place in range(count):
        found &= flag[place] != 0
    return bool(found)


def least_of(values: Array) -> float:
    """The least value, or 0 if there is none."""
    count: Py_ssize_t = values.size
    value: p_double = doubles(values, count)
    found: double = value[0] if count else 0.0
    for place in range(count):
        found = min(found, value[place])
    return found


def scale_by(values: Array, factors: Array, least: double) -> None:
    """Multiply each value in place by its factor, or by `least` if that is more."""
    count: Py_ssize_t = len(values)
    value, factor = doubles(values, count), doubles(factors, count)
    for place in range(count):
        value[place] *= max(factor[place], least)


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
