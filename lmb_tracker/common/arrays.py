"""Array types and helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def wrap_angle(angle: Array) -> Array:
    """The same direction in [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


class Repeated:
    """Read-only arrays of one value, of any length, with no allocation on the filter's path."""

    def __init__(self, value: float) -> None:
        self._value = value
        self._values = np.empty(0)

    def __call__(self, count: int) -> Array:
        if len(values := self._values) < count:
            self._values = values = np.full(2 * count, self._value)
            values.flags.writeable = False
        return values[:count]
