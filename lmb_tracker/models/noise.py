"""Put a floor under covariances."""

import numpy as np

from lmb_tracker.common.arrays import Array


def at_least(reported: Array, floor: Array) -> Array:
    """(m, k, k), raised in each direction to the floor (1 or m, k, k)."""
    root = np.linalg.cholesky(floor)
    inverse = np.linalg.inv(root)
    ratios, directions = np.linalg.eigh(inverse @ reported @ inverse.swapaxes(1, 2))
    spread = root @ directions * np.sqrt(np.clip(ratios, 1.0, 1e12))[:, None, :]
    return spread @ spread.swapaxes(1, 2)
