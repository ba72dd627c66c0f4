"""What a laser's beams say of a place: that it is free, or occupied, or hidden.

Beams are kept in equal bins of azimuth round the whole circle, from -pi. A bin's `reach` is the
range of its nearest echo; or minus the laser's range if it has none; or 0 if it has no beam.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import atan2, cos, floor, sin, sqrt
from cython.cimports.lmb_tracker.kernels.views import (
    FlagMatrix,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
)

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
    places: Matrix, margins: Vector, poses: Matrix, errors: Matrix, reach: Matrix, old: Py_ssize_t
) -> Array:
    """How many sweeps, from `poses` (k, 3) of x, y and yaw, said each of three things (4, m).

    A sweep's `errors` (k, 2), of position and heading, widen the margin of each place.
    Of the beams that pass within its margin of a place: one ended there, so it was occupied; or all
    went further, most to an echo, so it was free; or all went further, but most gave no echo.
    The last row is the first again, for the first `old` sweeps. Counting stops at a clear majority.
    """
    bins: Py_ssize_t = reach.shape[1]
    found = np.zeros((4, len(places)))
    count: MutableMatrix = found
    for sweep in range(len(poses)):
        along, across = cos(poses[sweep, 2]), sin(poses[sweep, 2])
        for one in range(len(places)):
            if 2.0 * count[0, one] >= len(poses) and count[3, one] > 0.0:
                continue
            x, y = places[one, 0] - poses[sweep, 0], places[one, 1] - poses[sweep, 1]
            azimuth = atan2(along * y - across * x, along * x + across * y)
            distance = sqrt(x * x + y * y)
            margin = margins[one] + errors[sweep, 0]
            near, far = distance - margin, distance + margin
            half = min(margin / max(distance, 1e-9) + errors[sweep, 1], _WIDEST) + _PI / bins
            is_occupied: cython.bint = False
            is_hidden: cython.bint = reach[sweep, _bin(azimuth, bins) % bins] == 0.0
            echoes = 0.0  # less the beams with none
            beam = _bin(azimuth - half, bins)
            beams = _bin(azimuth + half, bins) + 1 - beam
            beam %= bins
            while beams and not is_occupied:
                length = reach[sweep, beam]
                if length > far:
                    echoes += 1.0
                elif length < -far:
                    echoes -= 1.0
                elif length > 0.0 and length >= near:
                    is_occupied = True
                elif length != 0.0:
                    is_hidden = True
                beam, beams = beam + 1 if beam + 1 < bins else 0, beams - 1
            if is_occupied:
                count[0, one] += 1.0
                count[3, one] += sweep < old
            elif not is_hidden:
                count[1 if echoes > 0.0 else 2, one] += 1.0
    return found


def unseen_shares(points: Matrix, radius: double, reach: Vector) -> Array:
    """For a body of this radius at each point, the share of its width that no beam comes near."""
    bins: Py_ssize_t = len(reach)
    found = np.zeros(len(points))
    unseen: MutableVector = found
    for one in range(len(points)):
        x, y = points[one, 0], points[one, 1]
        distance, azimuth = sqrt(x * x + y * y), atan2(y, x)
        half = min(radius / max(distance, 1e-9), _WIDEST)
        first, last = _bin(azimuth - half, bins), _bin(azimuth + half, bins)
        for beam in range(first, last + 1):
            # Its own returns may lie a whole width before its centre.
            if abs(reach[beam % bins]) <= max(distance - 2.0 * radius, 0.0):
                unseen[one] += 1.0 / (last + 1 - first)
    return found
