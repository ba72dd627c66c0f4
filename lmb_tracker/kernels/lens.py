"""From pixels to rays, through the distortion models of sensor_msgs/CameraInfo."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import cos, sin, sqrt
from cython.cimports.lmb_tracker.kernels.geometry import length, rotate
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, flags

from lmb_tracker.common.arrays import Array

_STEP = cython.declare(double, 1e-6)


@cython.cfunc
@cython.exceptval(check=False)
def _distort(
    out: p_double, x: double, y: double, d: p_double, is_fisheye: cython.bint
) -> cython.void:
    """`d` is k1 to k4 for a fisheye; otherwise k1, k2, p1, p2, and k3 to k6."""
    r2 = x * x + y * y
    if is_fisheye:
        radial = 1.0 + r2 * (d[0] + r2 * (d[1] + r2 * (d[2] + r2 * d[3])))
        out[0], out[1] = x * radial, y * radial
    else:
        radial = 1.0 + r2 * (d[0] + r2 * (d[1] + r2 * d[4]))
        radial /= 1.0 + r2 * (d[5] + r2 * (d[6] + r2 * d[7]))
        out[0] = x * radial + 2.0 * d[2] * x * y + d[3] * (r2 + 2.0 * x * x)
        out[1] = y * radial + 2.0 * d[3] * x * y + d[2] * (r2 + 2.0 * y * y)


@cython.cfunc
@cython.exceptval(check=False)
def _undistort(point: p_double, d: p_double, is_fisheye: cython.bint) -> cython.bint:
    """In place, by Newton's method with slopes by finite difference. Returns whether it could."""
    here = cython.declare(double[2])
    right = cython.declare(double[2])
    down = cython.declare(double[2])
    u, v = point[0], point[1]
    error: double = 0.0
    for _ in range(15):
        _distort(here, point[0], point[1], d, is_fisheye)
        du, dv = u - here[0], v - here[1]
        error = sqrt(du * du + dv * dv)
        if not error > 1e-10:
            break
        _distort(right, point[0] + _STEP, point[1], d, is_fisheye)
        _distort(down, point[0], point[1] + _STEP, d, is_fisheye)
        for axis in range(2):
            right[axis] = (right[axis] - here[axis]) / _STEP
            down[axis] = (down[axis] - here[axis]) / _STEP
        determinant = right[0] * down[1] - right[1] * down[0]
        point[0] += (du * down[1] - dv * down[0]) / determinant
        point[1] += (dv * right[0] - du * right[1]) / determinant
    return error < 1e-5 and point[0] * u + point[1] * v >= 0.0


def rays(
    pixels: Array, plane: Array, distortion: Array, is_fisheye: cython.bint, rotation: Array
) -> Array:
    """Unit rays (m, 3), turned by `rotation`; NaN where the distortion (8) has no inverse.

    `plane` (2, 2) is the scale and the shift that take a pixel to the image plane.
    """
    m: Py_ssize_t = len(pixels)
    found = np.empty((m, 3))
    pixel, out, to_plane = doubles(pixels, 2 * m), doubles(found, 3 * m), doubles(plane, 4)
    coefficient, turn = doubles(distortion, 8), doubles(rotation, 9)
    ray = cython.declare(double[3])
    unknown: double = np.nan
    is_distorted = length(coefficient, 8) > 0.0
    for one in range(m):
        for axis in range(2):
            ray[axis] = pixel[2 * one + axis] * to_plane[axis] + to_plane[2 + axis]
        if is_distorted and not _undistort(ray, coefficient, is_fisheye):
            ray[0] = ray[1] = unknown
        off_axis = length(ray, 2)
        if is_fisheye:  # Its distance from the centre is the angle off the axis.
            scale, ray[2] = sin(off_axis) / off_axis if off_axis else 1.0, cos(off_axis)
        else:
            scale = ray[2] = 1.0 / sqrt(1.0 + off_axis * off_axis)
        ray[0], ray[1] = scale * ray[0], scale * ray[1]
        rotate(at(out, 3 * one), turn, ray)
    return found


def box_marks(middle: Array, size: Array, image: Array) -> tuple[Array, Array, Array]:
    """The centre, top, right, bottom and left of each box, in the camera's pixels (5, m, 2).

    `image` (4, 2) is the detector's bars, the camera's pixels to one of its own, the margin and
    the camera's size. Also returns which marks are within the margin (5, m), and how far each
    box is outside the image.
    """
    m: Py_ssize_t = len(middle)
    middle, size = np.ascontiguousarray(middle, float), np.ascontiguousarray(size, float)
    pixels, cut, gaps = np.empty((5, m, 2)), np.zeros((5, m), bool), np.empty(m)
    centre, side, bars = doubles(middle, 2 * m), doubles(size, 2 * m), doubles(image, 8)
    scale, margin, end = at(bars, 2), at(bars, 4), at(bars, 6)
    pixel, is_cut, gap = doubles(pixels, 10 * m), flags(cut, 5 * m), doubles(gaps, m)
    for box in range(m):
        for axis in range(2):
            half = abs(side[2 * box + axis]) / 2.0 * scale[axis]
            place = (centre[2 * box + axis] - bars[axis]) * scale[axis]
            for mark in range(5):
                own = place + (half if mark == 2 + axis else -half if mark == 4 - 3 * axis else 0.0)
                pixel[2 * (mark * m + box) + axis] = own
                is_cut[mark * m + box] |= own < margin[axis] or own > end[axis] - margin[axis]
            beyond = max(place - half - end[axis], -place - half)
            gap[box] = max(beyond, gap[box]) if axis else beyond
    return pixels, cut, gaps
