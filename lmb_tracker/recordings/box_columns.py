"""Image boxes in a detections CSV, with the pinhole camera that saw them."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputWarning
from lmb_tracker.messages.inputs.camera import Camera
from lmb_tracker.messages.inputs.pinhole import FROM_OPTICAL, pinhole_camera, pinhole_info, tilted
from lmb_tracker.recordings.detection_columns import FULL_TURN
from lmb_tracker.recordings.table import Table
from lmb_tracker.sensing.boxes import Boxes

_EDGES = ("left", "top", "right", "bottom")
_LENS = ("fx", "fy", "cx", "cy", "image_width", "image_height")
_TILT = ("sensor_roll", "sensor_pitch")
BOX_COLUMNS = (*_EDGES, *_LENS, *_TILT)


@dataclass
class Image:
    boxes: Boxes
    pixels: Array  # (m, 4): each box's centre and size
    camera_info: dict[str, Any]  # fields of a sensor_msgs/CameraInfo
    rotation: Array  # from the optical frame to the sensor's level one


def has_box_columns(table: Table) -> bool:
    return {*_EDGES, "fx"} <= set(table.columns)


class BoxColumns:
    """A camera is a sensor that fills `fx` and gives no points."""

    def __init__(self, table: Table, sensors: Array, has_point: Array) -> None:
        self._table, self._cameras = table, dict[tuple[float, ...], Camera]()
        self.is_camera = self.has_box = np.zeros(len(table), bool)
        if not has_box_columns(table):
            return
        self.is_camera = np.isin(
            sensors, np.setdiff1d(sensors[table.filled("fx")], sensors[has_point])
        )
        filled = np.column_stack([table.filled(name) for name in BOX_COLUMNS])
        if (unused := filled.any(axis=1) & ~self.is_camera).any():
            cause = "ignored the box and camera columns of a sensor that has points, or has no fx"
            warnings.warn(str(table.error(int(unused.argmax()), cause)), InputWarning, 3)
        if not self.is_camera.any():
            return
        self.has_box = self.is_camera & filled[:, : len(_EDGES)].any(axis=1)
        self._edges, self._lens, self._tilt = (
            np.column_stack([table.numbers(name) for name in names])
            for names in (_EDGES, _LENS, _TILT)
        )
        self._tilt[np.isnan(self._tilt)] = 0.0
        self._check()

    def _check(self) -> None:
        edges, lens = self._edges, self._lens
        is_box = (np.abs(edges) < 1e9).all(axis=1) & (edges[:, :2] <= edges[:, 2:]).all(axis=1)
        is_lens = (np.abs(lens) < 1e9).all(axis=1) & (lens[:, [0, 1, 4, 5]] >= 1).all(axis=1)
        for wrong, cause in (
            (self.has_box & ~is_box, "a box needs left, top, right and bottom, from the top left"),
            (self.is_camera & ~is_lens, f"a camera's row needs {', '.join(_LENS)}, in pixels"),
            (
                self.is_camera & (np.abs(self._tilt) > FULL_TURN).any(axis=1),
                "sensor_roll or sensor_pitch is beyond 2 pi; it must be in radians",
            ),
        ):
            if wrong.any():
                raise self._table.error(int(wrong.argmax()), cause)

    def image(self, rows: list[int], evidence: dict[str, Any]) -> Image:
        """Of one scan's rows. `evidence` holds fields of `Detections` for those with a box."""
        lens, tilt = self._lens[rows], self._tilt[rows]
        if (differs := (lens != lens[0]).any(axis=1) | (tilt != tilt[0]).any(axis=1)).any():
            cause = f"the camera differs from line {self._table.lines[rows[0]]} of the same scan"
            raise self._table.error(rows[differs.argmax()], cause)
        info = pinhole_info(*(key := tuple(lens[0].tolist())))
        if key not in self._cameras:
            self._cameras[key] = pinhole_camera(info)
        first, last = np.hsplit(self._edges[rows][self.has_box[rows]], 2)
        middle, size = (first + last) / 2, last - first
        if size.any() and last.max() <= 1:
            raise self._table.error(rows[0], "its boxes lie within 0 to 1; they must be pixels")
        boxes = self._cameras[key].boxes(middle, size, evidence)
        rotation = tilted(*tilt[0]) @ FROM_OPTICAL
        return Image(boxes, np.hstack([middle, size]), info, rotation)
