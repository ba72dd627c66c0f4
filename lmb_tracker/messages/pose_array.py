"""geometry_msgs/PoseArray."""

from typing import Any

from lmb_tracker.fusion.detections import Detections
from lmb_tracker.messages.converter import vectors
from lmb_tracker.messages.serialised import Cursor, SerialisedConverter


class PoseArray(SerialisedConverter):
    message_type = "geometry_msgs/msg/PoseArray"

    def convert(self, message: Any) -> Detections:
        return Detections(vectors(pose.position for pose in message.poses))

    def read(self, cursor: Cursor) -> Detections:
        return Detections(cursor.rows("f8", 7)[:, :3])
