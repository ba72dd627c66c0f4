"""vision_msgs/Detection3DArray."""

from typing import Any

import numpy as np

from lmb_tracker.fusion.detections import Detections
from lmb_tracker.messages.converter import Converter, ranked_results, scores_and_classes, vectors


class Detection3DArray(Converter):
    message_type = "vision_msgs/msg/Detection3DArray"

    def convert(self, message: Any) -> Detections:
        boxes = [detection.bbox for detection in message.detections]
        ranked = ranked_results(message.detections)
        points = vectors(box.center.position for box in boxes)
        covariance = np.zeros((len(boxes), 6, 6))
        for row, results in enumerate(ranked):
            if results:
                covariance[row].flat = results[0].pose.covariance
                if not points[row].any():  # Some detectors fill only the hypothesis's pose.
                    points[row] = vectors([results[0].pose.pose.position])[0]
        return Detections(
            points,
            covariance=covariance[:, :3, :3],
            size=vectors(box.size for box in boxes),
            **scores_and_classes(ranked),
        )
