"""Array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def wrap_angle(angle: Array) -> Array:
    """The same direction in [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def diagonal_matrices(diagonals: Array) -> Array:
    """(m, k) to (m, k, k)."""
    return diagonals[:, :, None] * np.eye(diagonals.shape[1])
