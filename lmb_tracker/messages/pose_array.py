"""geometry_msgs/PoseArray."""

from typing import Any

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.detections import Detections
from lmb_tracker.messages.converter import vectors
from lmb_tracker.messages.fixed_rows import FixedRows


class PoseArray(FixedRows):
    message_type = "geometry_msgs/msg/PoseArray"
    number, columns = "f8", 7

    def convert(self, message: Any) -> Detections:
        return Detections(vectors(pose.position for pose in message.poses))

    def from_rows(self, rows: Array) -> Detections:
        return Detections(rows[:, :3])
