"""What pointers.pxd does, for uncompiled kernels: a flat view stands for a pointer."""

from lmb_tracker.common.arrays import Array


def doubles(array: Array, count: int) -> Array:
    return array.reshape(count)


integers = doubles


def indices(array: Array, count: int, low: int, high: int) -> Array:
    if ((array < low) | (array > high)).any():
        raise ValueError("a kernel was given an index out of range")
    return array.reshape(count)


def at(values: Array, offset: int) -> Array:
    return values[offset:]


def copy(target: Array, source: Array, count: int) -> None:
    target[:count] = source[:count]
