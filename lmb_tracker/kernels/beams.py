"""What a laser's beams say of a place: that it is free, or occupied, or hidden.

Beams are kept in equal bins of azimuth round the whole circle, from -pi. A bin's `reach` is the
range of its nearest echo; or minus the laser's range if it has none; or 0 if it has no beam.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import atan2, cos, floor, sin, sqrt
from cython.cimports.lmb_tracker.kernels.views import FlagMatrix, Matrix, MutableVector, Vector

from lmb_tracker.common.arrays import Array

_PI = cython.declare(double, 3.141592653589793)
_WIDEST = cython.declare(double, 0.5)  # rad, to each side of a place


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bin(azimuth: double, bins: Py_ssize_t) -> Py_ssize_t:
    """Counted from a turn earlier, so that its neighbours are not negative."""
    return cython.cast(Py_ssize_t, floor((azimuth + 3.0 * _PI) / (2.0 * _PI) * bins))


def binned(ends: Matrix, has_echo: FlagMatrix, bins: Py_ssize_t) -> Array:
    """The reach of beams with these finite ends (n, 2 or 3), and `has_echo` (n, 1)."""
    found = np.zeros(bins)
    reach: MutableVector = found
    for beam in range(len(ends)):
        x, y = ends[beam, 0], ends[beam, 1]
        own, length = _bin(atan2(y, x), bins) % bins, sqrt(x * x + y * y)
        if not has_echo[beam, 0]:
            reach[own] = reach[own] or -length
        elif reach[own] <= 0.0 or length < reach[own]:
            reach[own] = length
    return found


def votes(
    places: Matrix, margin: Vector, poses: Matrix, reach: Matrix, trusted: double
) -> tuple[Array, Array, Array]:
    """Of earlier sweeps from `poses` (k, 3) of x, y and yaw: how many saw each place free, how
    many saw it occupied, and the last that saw it free, or -1.

    It was free if every beam within its `margin` went further, and occupied if one ended there.
    """
    m: Py_ssize_t = len(places)
    bins: Py_ssize_t = reach.shape[1]
    frees, occupieds, lasts = np.zeros(m), np.zeros(m), np.full(m, -1.0)
    free: MutableVector = frees
    occupied: MutableVector = occupieds
    last: MutableVector = lasts
    for sweep in range(len(poses)):
        along, across = cos(poses[sweep, 2]), sin(poses[sweep, 2])
        for one in range(m):
            x, y = places[one, 0] - poses[sweep, 0], places[one, 1] - poses[sweep, 1]
            distance, azimuth = (
                sqrt(x * x + y * y),
                atan2(along * y - across * x, along * x + across * y),
            )
            near, far = distance - margin[one], distance + margin[one]
            half = min(margin[one] / max(distance, 1e-9), _WIDEST) + _PI / bins
            centre = _bin(azimuth, bins)
            is_free: cython.bint = reach[sweep, centre % bins] != 0.0
            for beam in range(_bin(azimuth - half, bins), _bin(azimuth + half, bins) + 1):
                length = reach[sweep, beam % bins]
                if near <= length <= far and length > 0.0:
                    occupied[one] += 1.0
                    is_free = False
                    break
                if 0.0 < length < near or 0.0 < -length * trusted < far:
                    is_free = False
            if is_free:
                free[one] += 1.0
                last[one] = sweep
    return frees, occupieds, lasts
