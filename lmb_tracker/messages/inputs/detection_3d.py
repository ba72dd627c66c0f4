"""vision_msgs/Detection3DArray."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.inputs import hypotheses
from lmb_tracker.messages.inputs.converter import vectors
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.sensing.detections import Detections


class Detection3DArray(SerialisedConverter):
    message_type = "vision_msgs/msg/Detection3DArray"

    def convert(self, message: Any) -> Detections:
        boxes = [detection.bbox for detection in message.detections]
        centres, sizes = vectors(b.center.position for b in boxes), vectors(b.size for b in boxes)
        return _detections(hypotheses.from_objects(message.detections), centres, sizes)

    def read(self, cursor: Cursor) -> Detections:
        guesses, boxes = hypotheses.with_boxes(cursor, 10)
        return _detections(guesses, boxes[:, :3], boxes[:, 7:])


def _detections(guesses: hypotheses.Hypotheses, centres: Array, sizes: Array) -> Detections:
    position, covariance = guesses.likeliest_poses()
    # Some detectors fill only the hypothesis's pose.
    points = np.where(centres.any(axis=1, keepdims=True), centres, position)
    return Detections(points, covariance=covariance, size=sizes, **guesses.scores_and_classes())
