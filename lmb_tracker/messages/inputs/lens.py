"""Pixels to rays, by a sensor_msgs/CameraInfo. Image points are complex numbers, x + iy."""

import math
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError

_FISHEYE = ("equidistant", "fisheye")
_MODELS = ("plumb_bob", "rational_polynomial", *_FISHEYE)
_STEP = 1e-6
_LONGEST_BASELINE = 10.0
_WIDEST_CORNER, _WIDEST_EDGE = math.radians(75), math.radians(89)


class Lens:
    """As in image_geometry, the header's frame is the rectified one, of a stereo pair's first
    camera: R turns a raw image's rays into it, and P tells where in it this camera is."""

    def __init__(self, info: Any, rectified: bool) -> None:
        matrix = np.reshape(info.p if rectified else info.k, (3, -1))
        self._focal, self._centre = matrix[[0, 1], [0, 1]], matrix[:2, 2]
        if not (np.isfinite(matrix).all() and (self._focal > 0).all() and info.width * info.height):
            raise InputError(
                "its CameraInfo has no focal length or image size; calibrate the camera"
            )
        self._coefficients = np.zeros(8)
        if not rectified:
            self._coefficients[: len(info.d[:8])] = info.d[:8]
        self._is_fisheye = info.distortion_model in _FISHEYE and not rectified
        if self._coefficients.any() and info.distortion_model not in _MODELS:
            raise InputError(
                f"its CameraInfo's distortion_model is {info.distortion_model!r}; allowed: "
                + ", ".join(_MODELS)
            )
        self._binning = np.array([max(info.binning_x, 1), max(info.binning_y, 1)])
        self._centre = self._centre - (info.roi.x_offset, info.roi.y_offset)
        self.size = (info.roi.width or info.width, info.roi.height or info.height) / self._binning
        self._rectification = np.eye(3) if rectified else _rotation(np.reshape(info.r, (3, 3)))
        self.corners = self._corners() @ self._rectification.T
        self.shift = _shift(np.reshape(info.p, (3, 4)))

    def _corners(self) -> Array:
        """Rays that span the view. A very wide one is spanned by the middles of its edges."""
        corners = self._rays_to_border([[0, 0], [1, 0], [1, 1], [0, 1]])
        if corners[:, 2].min() > math.cos(_WIDEST_CORNER):
            return corners
        x, y, z = self._rays_to_border([[0, 0.5], [0.5, 0], [1, 0.5], [0.5, 1]]).T
        angles = np.arctan2([x[0], y[1], x[2], y[3]], z)
        left, top, right, bottom = np.tan(np.clip(angles, -_WIDEST_EDGE, _WIDEST_EDGE))
        across, down = np.array([[left, right, right, left], [top, top, bottom, bottom]])
        return _pinhole_rays(across + 1j * down)

    def _rays_to_border(self, shares: list[list[float]]) -> Array:
        # A polynomial can fold over before the border; undistorted rays then stand in.
        pixels = self.size * shares
        rays, plain = self._own_rays(pixels), _pinhole_rays(self._on_image_plane(pixels))
        return np.where(np.isfinite(rays), rays, plain)

    def rays(self, pixels: Array) -> Array:
        """Unit rays (m, 3) in the optical frame; NaN where the distortion has no inverse."""
        return self._own_rays(pixels) @ self._rectification.T

    def _own_rays(self, pixels: Array) -> Array:
        points = self._on_image_plane(pixels)
        if self._coefficients.any():
            points = self._undistorted(points)
        if not self._is_fisheye:
            return _pinhole_rays(points)
        sideways = points * np.sinc(np.abs(points) / np.pi)  # Here |point| is the angle off axis.
        return np.column_stack([sideways.real, sideways.imag, np.cos(np.abs(points))])

    def _on_image_plane(self, pixels: Array) -> Array:
        scaled = (pixels * self._binning - self._centre) / self._focal
        return scaled[:, 0] + 1j * scaled[:, 1]

    def _distorted(self, points: Array) -> Array:
        square = points.real**2 + points.imag**2
        if self._is_fisheye:
            k1, k2, k3, k4 = self._coefficients[:4]
            return points * (1 + square * (k1 + square * (k2 + square * (k3 + square * k4))))
        k1, k2, p1, p2, k3, k4, k5, k6 = self._coefficients
        radial = 1 + square * (k1 + square * (k2 + square * k3))
        radial /= 1 + square * (k4 + square * (k5 + square * k6))
        return points * radial + 2 * square * complex(p2, p1) + points**2 * complex(p2, -p1)

    def _undistorted(self, target: Array) -> Array:
        """Newton's method, with slopes by finite difference."""
        points = target.copy()
        for _ in range(15):
            here, right, down = self._distorted(points + np.array([[0], [_STEP], [1j * _STEP]]))
            error = target - here
            if not (np.abs(error) > 1e-8).any():
                break
            right, down = (right - here) / _STEP, (down - here) / _STEP
            step = (error.conj() * down).imag + 1j * (right.conj() * error).imag
            points += step / (right.conj() * down).imag
        found = (np.abs(error) < 1e-5) & ((points * target.conj()).real >= 0)
        return np.where(found, points, np.nan)


def _rotation(matrix: Array) -> Array:
    """Many drivers leave R at zero."""
    is_rotation = np.allclose(matrix @ matrix.T, np.eye(3), atol=0.01) and np.linalg.det(matrix) > 0
    return matrix if is_rotation else np.eye(3)


def _shift(projection: Array) -> tuple[float, float]:
    """Tx is -fx times the baseline."""
    with np.errstate(all="ignore"):
        x, y = (-projection[:2, 3] / projection.diagonal()[:2]).tolist()
    return (x, y) if math.hypot(x, y) < _LONGEST_BASELINE else (0.0, 0.0)


def _pinhole_rays(points: Array) -> Array:
    rays = np.column_stack([points.real, points.imag, np.ones(len(points))])
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)
