"""vision_msgs/Detection2DArray, with its CameraInfo."""

from typing import Any

import numpy as np

from lmb_tracker.messages.inputs import hypotheses
from lmb_tracker.messages.inputs.camera import Camera
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.sensing.boxes import Boxes


class Detection2DArray(Camera, SerialisedConverter):
    message_type = "vision_msgs/msg/Detection2DArray"

    def convert(self, message: Any) -> Boxes:
        boxes = [detection.bbox for detection in message.detections]
        table = [(b.center.position.x, b.center.position.y, b.size_x, b.size_y) for b in boxes]
        middle, size = np.hsplit(np.array(table, float).reshape(-1, 4), 2)
        guesses = hypotheses.from_objects(message.detections)
        return self.boxes(middle, size, guesses.scores_and_classes())

    def read(self, cursor: Cursor) -> Boxes:
        guesses, boxes = hypotheses.with_boxes(cursor, 5)
        return self.boxes(boxes[:, :2], boxes[:, 3:], guesses.scores_and_classes())
