"""Range and bearing, and the way from any measurement model's slope to the state's."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import atan2, cos, sin, sqrt
from cython.cimports.lmb_tracker.kernels.geometry import length, range_rate
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles

from lmb_tracker.common.arrays import Array

_NEAREST = cython.declare(double, 0.01)


@cython.cfunc
def _axes(array: Array) -> Py_ssize_t:
    axes: Py_ssize_t = array.shape[array.ndim - 1]
    if not 2 <= axes <= 3:
        raise ValueError("a kernel was given other than 2 or 3 axes")
    return axes


def polar(points: Array) -> Array:
    """Range, azimuth and, with three axes, elevation."""
    m, axes = len(points), _axes(points)
    points, values = np.ascontiguousarray(points, float), np.empty((m, axes))
    source, target = doubles(points, m * axes), doubles(values, m * axes)
    for one in range(m):
        point, out = at(source, one * axes), at(target, one * axes)
        out[0], out[1] = length(point, axes), atan2(point[1], point[0])
        if axes == 3:
            out[2] = atan2(point[2], length(point, 2))
    return values


def polar_slope(points: Array) -> Array:
    """The Jacobian of `polar` (m, axes, axes)."""
    m, axes = len(points), _axes(points)
    points, slopes = np.ascontiguousarray(points, float), np.zeros((m, axes, axes))
    source, target = doubles(points, m * axes), doubles(slopes, m * axes * axes)
    for one in range(m):
        point, out = at(source, one * axes), at(target, one * axes * axes)
        level = max(length(point, 2), _NEAREST)
        distance = sqrt(level**2 + point[2] ** 2) if axes == 3 else level
        for axis in range(axes):
            out[axis] = point[axis] / distance
        out[axes], out[axes + 1] = -point[1] / level**2, point[0] / level**2
        if axes == 3:
            rise = -point[2] / (level * distance**2)
            out[6], out[7], out[8] = point[0] * rise, point[1] * rise, level / distance**2
    return slopes


def cartesian(values: Array) -> Array:
    """The inverse of `polar`."""
    m, axes = len(values), _axes(values)
    values, points = np.ascontiguousarray(values, float), np.empty((m, axes))
    source, target = doubles(values, m * axes), doubles(points, m * axes)
    for one in range(m):
        value, out = at(source, one * axes), at(target, one * axes)
        level = value[0]
        if axes == 3:
            level, out[2] = value[0] * cos(value[2]), value[0] * sin(value[2])
        out[0], out[1] = level * cos(value[1]), level * sin(value[1])
    return points


def widened_across(points: Array, noise: double, angle_noise: double) -> Array:
    """The covariance (m, axes, axes) of an even noise, plus an error in each point's azimuth."""
    m, axes = len(points), _axes(points)
    points, covariance = np.ascontiguousarray(points, float), np.zeros((m, axes, axes))
    source, target = doubles(points, m * axes), doubles(covariance, m * axes * axes)
    for one in range(m):
        out = at(target, one * axes * axes)
        x, y = -angle_noise * source[one * axes + 1], angle_noise * source[one * axes]
        out[0], out[1], out[axes], out[axes + 1] = x * x, x * y, x * y, y * y
        for axis in range(axes):
            out[axis * (axes + 1)] += noise * noise
    return covariance


def in_state(
    values: Array, slopes: Array, mean: Array, pose: Any, has_doppler: cython.bint, transition: Any
) -> tuple[Array, Array]:
    """h (n, k) and its Jacobian in the state (n, k, d), with range rate last if it `has_doppler`.

    `values` and `slopes` (1 or n, quantities, axes) are a model's, in the frame of `pose`. Given
    the `transition` (1 or n, d, d) that led to `mean`, the Jacobian is in the state before that.
    """
    n, axes = len(mean), _axes(slopes)
    quantities: Py_ssize_t = slopes.shape[1]
    k: Py_ssize_t = quantities + has_doppler
    d: Py_ssize_t = max(mean.shape[1], 2 * axes)
    stride: Py_ssize_t = quantities * axes if len(slopes) == n else 0
    origin = cython.declare(double[3])
    sight = cython.declare(double[3])
    yaw: double
    origin[0], origin[1], origin[2], yaw = pose
    cosine, sine = cos(yaw), sin(yaw)
    values, slopes = np.ascontiguousarray(values, float), np.ascontiguousarray(slopes, float)
    value, state = doubles(values, n * quantities), doubles(mean, n * d)
    slope = doubles(slopes, n * stride if stride else quantities * axes)
    predicted, jacobian = np.empty((n, k)), np.zeros((n, k, d))
    expected, rows = doubles(predicted, n * k), doubles(jacobian, n * k * d)
    for track in range(n):
        copy(at(expected, track * k), at(value, track * quantities), quantities)
        for quantity in range(quantities):
            row = at(rows, (track * k + quantity) * d)
            copy(row, at(slope, track * stride + quantity * axes), axes)
            row[0], row[1] = cosine * row[0] - sine * row[1], sine * row[0] + cosine * row[1]
        if has_doppler:
            for axis in range(axes):
                sight[axis] = state[track * d + axis] - origin[axis]
            row, velocity = at(rows, (track * k + quantities) * d), at(state, track * d + axes)
            expected[track * k + quantities] = range_rate(row, sight, velocity, axes)
    if transition is None:
        return predicted, jacobian

    stride = d * d if len(transition) == n else 0
    steps, earlier = doubles(transition, n * stride if stride else d * d), np.zeros((n, k, d))
    out = doubles(earlier, n * k * d)
    for number in range(n * k):
        row, step = at(rows, number * d), at(steps, number // k * stride)
        for inner in range(d):
            for column in range(d):
                out[number * d + column] += row[inner] * step[inner * d + column]
    return predicted, earlier


def measured_noise(slopes: Array, covariance: Array, yaw: double, k: Py_ssize_t) -> Array:
    """H P H' in the corner of (m, k, k), for each point's P and a model's slopes.

    The model's frame is at `yaw` in that of P. Axes that either lacks are left out.
    """
    m, axes, side = len(covariance), _axes(slopes), _axes(covariance)
    quantities: Py_ssize_t = min(slopes.shape[1], k)
    stride: Py_ssize_t = quantities * axes if len(slopes) == m else 0
    slopes, noise = np.array(slopes, float, order="C"), np.zeros((m, k, k))
    covariance, cosine, sine = np.ascontiguousarray(covariance, float), cos(yaw), sin(yaw)
    slope = doubles(slopes, m * stride if stride else quantities * axes)
    spread, out = doubles(covariance, m * side * side), doubles(noise, m * k * k)
    for number in range(len(slopes) * quantities):
        left = at(slope, number * axes)
        left[0], left[1] = cosine * left[0] - sine * left[1], sine * left[0] + cosine * left[1]
    for one in range(m):
        for row in range(quantities):
            for column in range(quantities):
                left = at(slope, one * stride + row * axes)
                right = at(slope, one * stride + column * axes)
                for i in range(min(axes, side)):
                    for j in range(min(axes, side)):
                        term = left[i] * spread[(one * side + i) * side + j] * right[j]
                        out[(one * k + row) * k + column] += term
    return noise
