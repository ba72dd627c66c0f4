"""From the rays to an image box to a point in the camera's levelled frame.

`angles` (m, 4) hold each box's azimuth, its width, and the elevation of its top and bottom.
`cut` (4, m) is whether its top, right, bottom and left are the image's.
`ranges` (m, 2) hold its level range and the standard deviation of that.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import atan2, hypot, isfinite, tan
from cython.cimports.lmb_tracker.kernels.geometry import length, polar_spread, rotate
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, doubles_in, flags, room

from lmb_tracker.common.arrays import Array

# How much objects differ from the height that is given for them, as a share of it.
_HEIGHT_SPREAD = cython.declare(double, 0.1)
# The middle of a box is not quite that of its object: a stride or a corner moves it, by this share.
_OFF_CENTRE = cython.declare(double, 0.15)


def levelled(centres: Array, edges: Array, rotation: Array) -> tuple[Array, Array]:
    """The rays to the centres (m, 3) after `rotation`, and the angles. `edges` is (4, m, 3)."""
    m: Py_ssize_t = len(centres)
    turned, angles = np.empty((m, 3)), np.empty((m, 4))
    centre, edge, turn = doubles(centres, 3 * m), doubles(edges, 12 * m), doubles(rotation, 9)
    sight, rows = doubles(turned, 3 * m), doubles(angles, 4 * m)
    scratch = room(12)
    ray = doubles_in(scratch)
    for one in range(m):
        box = at(rows, 4 * one)
        rotate(at(sight, 3 * one), turn, at(centre, 3 * one))
        for side in range(4):
            rotate(at(ray, 3 * side), turn, at(edge, 3 * (side * m + one)))
        for axis in range(3):
            ray[3 + axis] -= ray[9 + axis]
        box[0], box[1] = atan2(sight[3 * one + 1], sight[3 * one]), length(at(ray, 3), 3)
        box[2], box[3] = atan2(ray[2], length(ray, 2)), atan2(ray[8], length(at(ray, 6), 2))
        for place in range(4):
            box[place] = box[place] if isfinite(box[place]) else 0.0
    return turned, angles


def ranged(
    angles: Array, cut: Array, by_ground: cython.bint, height: double, noise: double
) -> tuple[Array, Array]:
    """Ranges, and which can be trusted. `height` is the camera's `by_ground`, else the objects'."""
    m: Py_ssize_t = len(angles)
    ranges, usable = np.empty((m, 2)), np.empty(m, bool)
    rows, is_cut = doubles(angles, 4 * m), flags(cut, 4 * m)
    out, is_usable = doubles(ranges, 2 * m), flags(usable, m)
    for one in range(m):
        head, foot = rows[4 * one + 2], rows[4 * one + 3]
        slope = -tan(foot) if by_ground else abs(tan(head) - tan(foot))
        is_whole = not is_cut[2 * m + one] and (by_ground or not is_cut[one])
        out[2 * one], out[2 * one + 1], is_usable[one] = 1.0, 1.0, False
        if is_whole and slope > 0.0 and height > 0.0:
            distance = height / slope
            if by_ground:
                spread = noise * (distance**2 + height**2) / height
            else:
                spread = distance * hypot(_HEIGHT_SPREAD, noise / (head - foot))
            if spread < max(distance / 2.0, 1.0):
                out[2 * one], out[2 * one + 1], is_usable[one] = distance, spread, True
    return ranges, usable


def placed(
    sights: Array, angles: Array, cut: Array, ranges: Array, whole: Array, noise: double
) -> tuple[Array, Array, Array]:
    """Points (m, 3), their covariance, and sizes (m, 3) as far as the boxes show them."""
    m: Py_ssize_t = len(angles)
    points, covariance, sizes = sights.copy(), np.empty((m, 3, 3)), np.zeros((m, 3))
    rows, is_cut, is_whole = doubles(angles, 4 * m), flags(cut, 4 * m), flags(whole, m)
    given, size = doubles(ranges, 2 * m), doubles(sizes, 3 * m)
    out, spread = doubles(points, 3 * m), doubles(covariance, 9 * m)
    for one in range(m):
        wide, head, foot = rows[4 * one + 1], rows[4 * one + 2], rows[4 * one + 3]
        point, distance, tall = at(out, 3 * one), given[2 * one], abs(head - foot)
        scale = distance / max(length(point, 2), 1e-3)
        for axis in range(3):
            point[axis] *= scale
        slant = length(point, 3)
        # The centre of a cut box is off by an unknown part of the object.
        cut_short = is_cut[one] or is_cut[2 * m + one]
        cut_side = is_cut[m + one] or is_cut[3 * m + one]
        across = max(max(wide, tall / 3.0) / 2.0 if cut_side else _OFF_CENTRE * wide, noise)
        along, upward = given[2 * one + 1] * slant / distance, tall / 2.0 if cut_short else 0.0
        polar_spread(at(spread, 9 * one), point, along, across, upward)
        if is_whole[one] and not cut_side:
            size[3 * one] = size[3 * one + 1] = wide * slant
        if is_whole[one] and not cut_short:
            size[3 * one + 2] = distance * abs(tan(head) - tan(foot))
    return points, covariance, sizes
