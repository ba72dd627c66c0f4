"""What a laser's beams say of a place: that it is free, or occupied, or hidden.

Beams are kept in equal bins of azimuth round the whole circle, from -pi. A bin's `reach` is the
range of its nearest echo; or minus the laser's range if it has none; or 0 if it has no beam.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import atan2, cos, floor, sin, sqrt
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles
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
_OCCUPIED = cython.declare(Py_ssize_t, 0)
_FREE = cython.declare(Py_ssize_t, 1)
_VOID = cython.declare(Py_ssize_t, 2)
_LONG_OCCUPIED = cython.declare(Py_ssize_t, 3)
_HIDDEN = cython.declare(Py_ssize_t, 4)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bin(azimuth: double, bins: Py_ssize_t) -> Py_ssize_t:
    """An azimuth's bin, plus one whole turn, so that its neighbours' are not negative."""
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


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _vote(
    reach: p_double, bins: Py_ssize_t, x: double, y: double, margin: double, veer: double
) -> Py_ssize_t:
    """What the beams that pass within the margin of a place say of it.

    One ended there, so it was occupied; or all went further, most to an echo, so it was free; or
    all went further, but most gave no echo, so it was void. Otherwise it was hidden.
    """
    azimuth, distance = atan2(y, x), sqrt(x * x + y * y)
    near, far = max(distance - margin, 1e-9), distance + margin
    centre = reach[_bin(azimuth, bins) % bins]
    if near <= centre <= far:
        return _OCCUPIED
    half = min(margin / max(distance, 1e-9) + veer, _WIDEST) + _PI / bins
    first, last = _bin(azimuth - half, bins), _bin(azimuth + half, bins)
    is_hidden: cython.bint = centre == 0.0
    beam, echoes = first % bins, 0.0  # less the beams with none
    for _ in range(last + 1 - first):
        if reach[beam] > far:
            echoes += 1.0
        elif reach[beam] < -far:
            echoes -= 1.0
        elif reach[beam] >= near:
            return _OCCUPIED
        elif reach[beam] != 0.0:
            is_hidden = True
        beam = beam + 1 if beam + 1 < bins else 0
    if is_hidden:
        return _HIDDEN
    return _FREE if echoes > 0.0 else _VOID


def votes(
    places: Matrix, margins: Vector, poses: Matrix, errors: Matrix, reach: Array, old: Py_ssize_t
) -> Array:
    """How many sweeps found each place occupied, free, void and, of the first `old`, occupied.

    They were taken from `poses` (k, 3) of x, y and yaw, whose `errors` (k, 2) of position and
    heading widen the places' margins. Counting stops once a place is clearly occupied.
    """
    bins: Py_ssize_t = reach.shape[1]
    reaches: p_double = doubles(reach, len(poses) * bins)
    found = np.zeros((4, len(places)))
    count: MutableMatrix = found
    for sweep in range(len(poses)):
        origin_x, origin_y, slip, veer = (
            poses[sweep, 0],
            poses[sweep, 1],
            errors[sweep, 0],
            errors[sweep, 1],
        )
        along, across = cos(poses[sweep, 2]), sin(poses[sweep, 2])
        own: p_double = at(reaches, sweep * bins)
        for one in range(len(places)):
            if 2.0 * count[_OCCUPIED, one] >= len(poses) and count[_LONG_OCCUPIED, one] > 0.0:
                continue
            x, y = places[one, 0] - origin_x, places[one, 1] - origin_y
            vote = _vote(
                own, bins, along * x + across * y, along * y - across * x, margins[one] + slip, veer
            )
            if vote != _HIDDEN:
                count[vote, one] += 1.0
            if vote == _OCCUPIED and sweep < old:
                count[_LONG_OCCUPIED, one] += 1.0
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
