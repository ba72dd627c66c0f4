"""A camera that is given by its numbers, and not by a CameraInfo message."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.inputs.camera import Camera
from lmb_tracker.messages.inputs.detection_2d import Detection2DArray
from lmb_tracker.parameters.table import SensorSettings

FROM_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])
"""From an optical frame to one whose x is forward and whose z is up."""


def tilted(roll: float, pitch: float) -> Array:
    """The rotation from a tilted frame to its levelled one. A positive pitch looks down."""
    cos, sin = math.cos, math.sin
    about_x = np.array([[1, 0, 0], [0, cos(roll), -sin(roll)], [0, sin(roll), cos(roll)]])
    about_y = np.array([[cos(pitch), 0, sin(pitch)], [0, 1, 0], [-sin(pitch), 0, cos(pitch)]])
    return about_y @ about_x


def pinhole_info(fx: float, fy: float, cx: float, cy: float, *size: float) -> dict[str, Any]:
    """The fields of its sensor_msgs/CameraInfo."""
    matrix = np.array([[fx, 0.0, cx, 0.0], [0.0, fy, cy, 0.0], [0.0, 0.0, 1.0, 0.0]])
    return {
        "width": round(size[0]),
        "height": round(size[1]),
        "k": matrix[:, :3].ravel(),
        "r": np.eye(3).ravel(),
        "p": matrix.ravel(),
    }


def pinhole_camera(info: dict[str, Any], sensor: SensorSettings | None = None) -> Camera:
    camera = Detection2DArray(sensor or SensorSettings())
    whole = SimpleNamespace(x_offset=0, y_offset=0, width=0, height=0)
    camera.camera_info = SimpleNamespace(
        **info, d=(), distortion_model="", binning_x=0, binning_y=0, roi=whole
    )
    return camera
