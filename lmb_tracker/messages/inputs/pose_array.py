"""geometry_msgs/PoseArray."""

from typing import Any

from lmb_tracker.messages.inputs.converter import vectors
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.sensing.detections import Detections


class PoseArray(SerialisedConverter):
    message_type = "geometry_msgs/msg/PoseArray"

    def convert(self, message: Any) -> Detections:
        return Detections(vectors(pose.position for pose in message.poses))

    def read(self, cursor: Cursor) -> Detections:
        return Detections(cursor.rows("f8", 7)[:, :3])
