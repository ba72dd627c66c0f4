"""A steady colour for each track id, and others for the sensors. All can be read on dark grey."""

import numpy as np

from lmb_tracker.common.arrays import Array

_GOLDEN_RATIO = (5**0.5 - 1) / 2
# Hues in degrees. Red, orange, yellow and blue are left to the sensors.
_GREENS, _PURPLES = (80, 160), (268, 335)
_SENSOR_COLOURS = (
    (1.0, 0.6, 0.1),
    (0.3, 0.75, 1.0),
    (0.95, 0.95, 0.95),
    (1.0, 0.92, 0.25),
    (1.0, 0.4, 0.35),
    (0.5, 0.58, 1.0),
)


def colours_of(ids: Array) -> Array:
    """RGBA (n, 4). Hues step by the golden ratio, so that neighbouring ids differ most."""
    place = (ids * _GOLDEN_RATIO % 1.0)[:, None]
    is_green = place < 0.5
    hue = np.where(
        is_green, np.interp(place, (0, 0.5), _GREENS), np.interp(place, (0.5, 1), _PURPLES)
    )
    rgb = np.clip(np.abs((hue / 60 + [0, 4, 2]) % 6 - 3) - 1, 0, 1)
    white = np.where(is_green, 0.25, 0.5)  # Pure purple is too dark to read.
    return np.column_stack([white + (0.92 - white) * rgb, np.ones(len(ids))])


def sensor_colour(number: int) -> tuple[float, float, float]:
    return _SENSOR_COLOURS[number % len(_SENSOR_COLOURS)]
