"""The edges of a sensor's view. Points (n, axes) are in its levelled frame."""

from __future__ import annotations

import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import atan2, erfc, pi, sin, sqrt
from cython.cimports.lmb_tracker.kernels.geometry import length
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles

from lmb_tracker.common.arrays import Array


def depths(points: Array, near: double, far: double, width: double, frustum: Array | None) -> Array:
    """How far each point is from the nearest edge, negative outside. A limit of 0 is none."""
    n: Py_ssize_t = len(points)
    axes: Py_ssize_t = max(points.shape[1], 2)
    planes: Py_ssize_t = 0 if frustum is None else len(frustum)
    points, found = np.ascontiguousarray(points, float), np.empty(n)
    source, out = doubles(points, n * axes), doubles(found, n)
    plane = doubles(frustum, planes * (axes + 1)) if planes else out
    endless: double = np.inf
    for one in range(n):
        point = at(source, one * axes)
        distance = length(point, 2)
        depth = distance - near if near else endless
        if far:
            depth = min(far - distance, depth)
        if width:
            inside = width / 2.0 - abs(atan2(point[1], point[0]))
            depth = min(distance * sin(min(max(inside, -pi / 2.0), pi / 2.0)), depth)
        for side in range(planes):
            height = plane[side * (axes + 1) + axes]
            for axis in range(axes):
                height += plane[side * (axes + 1) + axis] * point[axis]
            depth = min(height, depth)
        out[one] = depth
    return found


def share_inside(depth: Array, covariance: Array, noise: double, least: double) -> Array:
    """The probability that each track is inside, or 0 if that is below `least`."""
    n: Py_ssize_t = len(depth)
    d: Py_ssize_t = max(covariance.shape[1], 2)
    shares = np.empty(n)
    inside, spread, out = doubles(depth, n), doubles(covariance, n * d * d), doubles(shares, n)
    for track in range(n):
        twice_variance = spread[track * d * d] + spread[track * d * d + d + 1] + 2.0 * noise**2
        share = 0.5 * erfc(-inside[track] / sqrt(twice_variance))
        out[track] = 0.0 if share < least else share
    return shares
