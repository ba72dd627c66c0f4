"""Pixels to rays, by a sensor_msgs/CameraInfo."""

import math
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.kernels.lens import rays

_FISHEYE = ("equidistant", "fisheye")
_MODELS = ("plumb_bob", "rational_polynomial", *_FISHEYE)
_LONGEST_BASELINE = 10.0
_WIDEST_CORNER, _WIDEST_EDGE = math.radians(75), math.radians(89)


class Lens:
    """As in image_geometry, the header's frame is the rectified one, of a stereo pair's first
    camera: R turns a raw image's rays into it, and P tells where in it this camera is."""

    def __init__(self, info: Any, rectified: bool) -> None:
        matrix = np.reshape(info.p if rectified else info.k, (3, -1))
        focal, centre = matrix[[0, 1], [0, 1]], matrix[:2, 2]
        if not (np.isfinite(matrix).all() and (focal > 0).all() and info.width * info.height):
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
        binning = np.array([max(info.binning_x, 1), max(info.binning_y, 1)])
        self._to_plane = (
            np.array([binning, (info.roi.x_offset, info.roi.y_offset) - centre]) / focal
        )
        self.size = (info.roi.width or info.width, info.roi.height or info.height) / binning
        self._rectification = (
            np.eye(3) if rectified else _rotation(np.array(info.r, float).reshape(3, 3))
        )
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
        return _pinhole_rays(np.column_stack([across, down]))

    def _rays_to_border(self, shares: list[list[float]]) -> Array:
        # A polynomial can fold over before the border; undistorted rays then stand in.
        pixels = self.size * shares
        own = rays(pixels, self._to_plane, self._coefficients, self._is_fisheye, np.eye(3))
        plain = _pinhole_rays(pixels * self._to_plane[0] + self._to_plane[1])
        return np.where(np.isfinite(own), own, plain)

    def rays(self, pixels: Array) -> Array:
        """Unit rays (m, 3) in the optical frame; NaN where the distortion has no inverse."""
        return rays(
            np.ascontiguousarray(pixels, float),
            self._to_plane,
            self._coefficients,
            self._is_fisheye,
            self._rectification,
        )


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
    sights = np.column_stack([points, np.ones(len(points))])
    return sights / np.linalg.norm(sights, axis=1, keepdims=True)
