"""Points, angles and frames. A pose is x, y, z and yaw. Shared steps are typed in geometry.pxd."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import atan2, cos, floor, hypot, pi, sin, sqrt
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles

from lmb_tracker.common.arrays import Array


def wrapped(angle: double) -> double:
    """The same direction in [-pi, pi)."""
    return angle - 2.0 * pi * floor(angle / (2.0 * pi) + 0.5)


def length(vector: p_double, axes: Py_ssize_t) -> double:
    squared: double = 0.0
    for axis in range(axes):
        squared += vector[axis] * vector[axis]
    return sqrt(squared)


def rotate(out: p_double, rotation: p_double, vector: p_double) -> cython.void:
    for row in range(3):
        out[row] = 0.0
        for column in range(3):
            out[row] += rotation[3 * row + column] * vector[column]


def principal_axes(out: p_double, covariance: p_double) -> cython.void:
    """Of a 2 x 2 covariance: the lesser variance, the greater, and x and y of its direction."""
    middle: double = (covariance[0] + covariance[3]) / 2.0
    half: double = (covariance[0] - covariance[3]) / 2.0
    radius: double = hypot(half, covariance[1])
    angle: double = atan2(covariance[1], half) / 2.0
    out[0], out[1], out[2], out[3] = middle - radius, middle + radius, cos(angle), sin(angle)


def range_rate(slope: p_double, sight: p_double, velocity: p_double, axes: Py_ssize_t) -> double:
    """u . v along the line of sight u. `slope` gets its Jacobian in position and velocity."""
    distance: double = max(length(sight, axes), 0.01)
    rate: double = 0.0
    for axis in range(axes):
        slope[axes + axis] = sight[axis] / distance
        rate += slope[axes + axis] * velocity[axis]
    for axis in range(axes):
        slope[axis] = (velocity[axis] - rate * slope[axes + axis]) / distance
    return rate


def polar_spread(
    out: p_double, point: p_double, along: double, across: double, upward: double
) -> cython.void:
    """A 3 x 3 covariance, from standard deviations of range, azimuth and elevation."""
    root = cython.declare(double[9])
    distance: double = max(length(point, 3), 1e-9)
    for axis in range(3):
        root[axis] = along * point[axis] / distance
        root[6 + axis] = -upward * point[axis] * point[2] / distance
    root[3], root[4], root[5] = -across * point[1], across * point[0], 0.0
    root[8] = upward * (point[0] * point[0] + point[1] * point[1]) / distance
    for row in range(3):
        for column in range(3):
            out[3 * row + column] = 0.0
            for cause in range(3):
                out[3 * row + column] += root[3 * cause + row] * root[3 * cause + column]


def polar_covariance(
    points: Array, range_std: Array, azimuth_std: Array, elevation_std: Array
) -> Array:
    """(m, 3, 3) from standard deviations along and across each line of sight."""
    m: Py_ssize_t = len(points)
    points, covariance = np.ascontiguousarray(points, float), np.empty((m, 3, 3))
    spreads = np.array([range_std, azimuth_std, elevation_std], float)
    point, spread = doubles(points, 3 * m), doubles(spreads, 3 * m)
    out = doubles(covariance, 9 * m)
    for one in range(m):
        polar_spread(
            at(out, 9 * one), at(point, 3 * one), spread[one], spread[m + one], spread[2 * m + one]
        )
    return covariance


def lengths(points: Array) -> Array:
    """The length of each row."""
    m: Py_ssize_t = len(points)
    axes: Py_ssize_t = points.shape[1]
    points, found = np.ascontiguousarray(points, float), np.empty(m)
    point, out = doubles(points, m * axes), doubles(found, m)
    for one in range(m):
        out[one] = length(at(point, one * axes), axes)
    return found


def level_shares(points: Array, least: double) -> Array:
    """The cosine of the elevation of each point (m, 3), or `least` if that is more."""
    m: Py_ssize_t = len(points)
    points, found = np.ascontiguousarray(points, float), np.empty(m)
    point, out = doubles(points, 3 * m), doubles(found, m)
    for one in range(m):
        own = at(point, 3 * one)
        out[one] = max(length(own, 2) / max(length(own, 3), 1e-9), least)
    return found


def x_axes(quaternions: Array) -> Array:
    """Where each x, y, z, w (m, 4) turns the x axis, or zeros if it is far from a rotation."""
    m: Py_ssize_t = len(quaternions)
    quaternions, found = np.ascontiguousarray(quaternions, float), np.zeros((m, 3))
    turn, out = doubles(quaternions, 4 * m), doubles(found, 3 * m)
    for one in range(m):
        x, y, z, w = turn[4 * one], turn[4 * one + 1], turn[4 * one + 2], turn[4 * one + 3]
        half = (x * x + y * y + z * z + w * w) / 2.0
        if 0.125 < half < 2.0:
            out[3 * one] = (half - y * y - z * z) / half
            out[3 * one + 1], out[3 * one + 2] = (x * y + z * w) / half, (x * z - y * w) / half
    return found


def transformed(points: Array, axes: Py_ssize_t, pose: Any, inward: cython.bint) -> Array:
    """The first 2 or 3 columns of `points`, taken into the frame of `pose` or out of it."""
    m: Py_ssize_t = len(points)
    stride: Py_ssize_t = points.shape[1]
    if not 2 <= axes <= min(stride, 3):
        raise ValueError("a kernel was given other than 2 or 3 axes")
    origin = cython.declare(double[3])
    yaw: double
    origin[0], origin[1], origin[2], yaw = pose
    cosine, sine = cos(yaw), sin(-yaw if inward else yaw)
    points, moved = np.ascontiguousarray(points, float), np.empty((m, axes))
    source, target = doubles(points, m * stride), doubles(moved, m * axes)
    for one in range(m):
        out = at(target, one * axes)
        copy(out, at(source, one * stride), axes)
        for axis in range(axes if inward else 0):
            out[axis] -= origin[axis]
        out[0], out[1] = cosine * out[0] - sine * out[1], sine * out[0] + cosine * out[1]
        for axis in range(0 if inward else axes):
            out[axis] += origin[axis]
    return moved
