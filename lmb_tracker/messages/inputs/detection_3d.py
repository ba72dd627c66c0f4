"""vision_msgs/Detection3DArray."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.inputs import hypotheses
from lmb_tracker.messages.inputs.headings import Headings
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.detections import Detections

# In metres: no object is this thin and yet this wide both ways.
_SHEET_THICKNESS, _SHEET_WIDTH = 0.011, 2.0
_SAME_PLACE = 0.1


class Detection3DArray(SerialisedConverter):
    message_type = "vision_msgs/msg/Detection3DArray"

    def __init__(self, sensor: SensorSettings) -> None:
        super().__init__(sensor)
        self._headings = Headings()
        self._gives_pixels = False

    def convert(self, message: Any) -> Detections:
        boxes = [
            (*hypotheses.pose_numbers(box.center), box.size.x, box.size.y, box.size.z)
            for box in (detection.bbox for detection in message.detections)
        ]
        guesses = hypotheses.from_objects(message.detections)
        return self._detections(guesses, np.array(boxes, float).reshape(-1, 10))

    def read(self, cursor: Cursor) -> Detections:
        return self._detections(*hypotheses.with_boxes(cursor, 10))

    def _detections(self, guesses: hypotheses.Hypotheses, boxes: Array) -> Detections:
        """A row of `boxes` is a position, a quaternion and a size."""
        guessed, covariance = guesses.likeliest_poses()
        poses, sizes = boxes[:, :7], boxes[:, 7:]
        has_sizes = np.count_nonzero(sizes)
        if np.count_nonzero(poses[:, 2]) < len(poses) and (
            has_sizes or np.count_nonzero(guessed[:, :3])
        ):
            in_pixels = self._in_pixels(poses[:, :3], sizes, guessed[:, :3])
            # Some detectors fill only the hypothesis's pose.
            unplaced = ~poses[:, :3].any(axis=1) & guessed[:, :3].any(axis=1)
            poses = np.where((in_pixels | unplaced)[:, None], guessed, poses)
            sizes = np.where(in_pixels[:, None], 0.0, sizes)
        return Detections(
            poses[:, :3],
            covariance=covariance if np.count_nonzero(covariance) else None,
            size=sizes if has_sizes else None,
            heading=self._headings(poses[:, 3:], sizes if has_sizes else None),
            **guesses.scores_and_classes(),
        )

    def _in_pixels(self, centres: Array, sizes: Array, guessed: Array) -> Array:
        """Which boxes are in pixels, as depth cameras' are: flat, at z = 0, and away from the pose.

        A footprint in metres is flat too, but lies under the hypothesis's pose.
        """
        flat = (centres[:, 2] == 0) & (sizes[:, 2] < _SHEET_THICKNESS) & sizes[:, :2].all(axis=1)
        if not self._gives_pixels and flat.any():
            apart = np.abs(guessed - centres)[:, :2].max(axis=1) > _SAME_PLACE
            is_sheet = (sizes[:, 2] > 0) & (sizes[:, :2].min(axis=1) > _SHEET_WIDTH)
            self._gives_pixels = bool((flat & apart & ((guessed[:, 2] > 0) | is_sheet)).any())
        return flat & self._gives_pixels
