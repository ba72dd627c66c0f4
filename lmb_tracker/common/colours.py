"""One steady colour for each track id."""

import numpy as np

from lmb_tracker.common.arrays import Array

_GOLDEN_RATIO = (5**0.5 - 1) / 2


def colours_of(ids: Array) -> Array:
    """RGBA (n, 4). Hues step by the golden ratio, so that neighbouring ids differ most."""
    hue = (ids * _GOLDEN_RATIO % 1.0)[:, None]
    rgb = np.clip(np.abs((hue * 6 + [0, 4, 2]) % 6 - 3) - 1, 0, 1)
    return np.column_stack([0.2 + 0.72 * rgb, np.ones(len(ids))])
