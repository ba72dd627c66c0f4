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
        centres = [
            getattr(box.center, "position", box.center) for box in boxes
        ]  # As before Humble.
        table = [(c.x, c.y, b.size_x, b.size_y) for c, b in zip(centres, boxes, strict=True)]
        middle, size = np.hsplit(np.array(table, float).reshape(-1, 4), 2)
        guesses = hypotheses.from_objects(message.detections)
        return self.boxes(middle, size, guesses.scores_and_classes())

    def read(self, cursor: Cursor) -> Boxes:
        guesses, boxes = hypotheses.with_boxes(cursor, 5)
        return self.boxes(boxes[:, :2], boxes[:, 3:], guesses.scores_and_classes())
