"""vision_msgs/Detection2DArray, with its CameraInfo."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.messages.inputs import hypotheses
from lmb_tracker.messages.inputs.lens import Lens
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections

_EDGE_PIXELS = 2.0
# A box's centre, top, right, bottom and left, in halves of its size.
_MARKS = np.array([[0, 0], [0, -1], [1, 0], [0, 1], [-1, 0]])[:, None]


class NoCameraInfoError(InputError):
    pass


class Detection2DArray(SerialisedConverter):
    message_type = "vision_msgs/msg/Detection2DArray"

    def __init__(self, sensor: SensorSettings) -> None:
        super().__init__(sensor)
        self.camera_info: Any = None
        self._lens: Lens | None = None
        self._calibration: tuple[Any, ...] = ()

    def _current_lens(self) -> Lens:
        if (info := self.camera_info) is None:
            raise NoCameraInfoError(f"no CameraInfo has come on {self.sensor.camera_info}")
        crop = (
            info.binning_x,
            info.binning_y,
            info.roi.x_offset,
            info.roi.y_offset,
            info.roi.width,
        )
        calibration = (info.width, info.height, *crop, *info.k, *info.p, *info.d)
        if self._lens is None or calibration != self._calibration:
            self._lens, self._calibration = Lens(info, self.sensor.rectified), calibration
        return self._lens

    def convert(self, message: Any) -> Boxes:
        boxes = [detection.bbox for detection in message.detections]
        table = [(b.center.position.x, b.center.position.y, b.size_x, b.size_y) for b in boxes]
        middle, size = np.hsplit(np.array(table, float).reshape(-1, 4), 2)
        return self._boxes(hypotheses.from_objects(message.detections), middle, size)

    def read(self, cursor: Cursor) -> Boxes:
        guesses, boxes = hypotheses.with_boxes(cursor, 5)
        return self._boxes(guesses, boxes[:, :2], boxes[:, 3:])

    def _boxes(self, guesses: hypotheses.Hypotheses, middle: Array, size: Array) -> Boxes:
        lens = self._current_lens()
        if size.any() and max(middle.max(), size.max()) <= 1:
            raise InputError("its boxes lie within 0 to 1, so seem normalised; they must be pixels")
        pixels = middle + _MARKS * np.abs(size) / 2
        rays = lens.rays(pixels.reshape(-1, 2)).reshape(5, len(size), 3)
        cut = ((pixels < _EDGE_PIXELS) | (pixels > lens.size - _EDGE_PIXELS)).any(axis=2)
        centres = Detections(rays[0], **guesses.scores_and_classes())
        return Boxes(centres, rays[1:], cut[1:], lens.corners)
