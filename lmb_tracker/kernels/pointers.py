"""What pointers.pxd does, for uncompiled kernels: a flat view stands for a pointer."""

import numpy as np

from lmb_tracker.common.arrays import Array


def doubles(array: Array, count: int) -> Array:
    return array.reshape(count)


integers = flags = doubles


def indices(array: Array, count: int, low: int, high: int) -> Array:
    if ((array < low) | (array > high)).any():
        raise ValueError("a kernel was given an index out of range")
    return array.reshape(count)


def groups(start: Array, count: int, rows: int) -> Array:
    if start[0] != 0 or start[-1] != rows or (start[1:] < start[:-1]).any():
        raise ValueError("a kernel was given groups that do not divide their rows")
    return start.reshape(count + 1)


def room(count: int) -> Array:
    """Scratch space for so many zeros. Compiled, it is cheaper than an array."""
    return np.zeros(count)


def doubles_in(scratch: Array) -> Array:
    return scratch


def integers_in(scratch: Array) -> Array:
    return scratch.view(np.intp)


def at(values: Array, offset: int) -> Array:
    return values[offset:]


section = at


def copy(target: Array, source: Array, count: int) -> None:
    target[:count] = source[:count]


def copy_bytes(target: bytearray, place: int, source: bytes, start: int, size: int) -> None:
    memoryview(target)[place : place + size] = source[start : start + size]


def search(rows: Array, count: int, stride: int, value: float) -> int:
    """The first of these sorted rows that starts with `value` or more."""
    return int(np.searchsorted(rows[: count * stride : stride], value))
