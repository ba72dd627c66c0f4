"""What a message type must provide to be a sensor's input."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.boxes import Boxes
from lmb_tracker.fusion.detections import Detections
from lmb_tracker.parameters.table import SensorSettings

_MOST_GUESSES = 3
_LONGEST_CLASS_NAME = 100


class Converter(ABC):
    """Subclass this to add a message type. The message needs a `header`."""

    message_type: str
    """Such as 'geometry_msgs/msg/PoseArray'."""

    def __init__(self, sensor: SensorSettings) -> None:
        self.sensor = sensor

    @abstractmethod
    def convert(self, message: Any) -> Detections | Boxes:
        """Read attributes only, so that bags work too. Raise `InputError` to skip the message."""


def vectors(items: Iterable[Any]) -> Array:
    """(m, 3) from things with x, y and z."""
    return np.array([(item.x, item.y, item.z) for item in items], float).reshape(-1, 3)


def ranked_results(detections: Sequence[Any]) -> list[list[Any]]:
    """The likeliest few `ObjectHypothesisWithPose` of each vision_msgs detection."""
    return [
        sorted(detection.results, key=lambda result: -result.hypothesis.score)[:_MOST_GUESSES]
        for detection in detections
    ]


def scores_and_classes(ranked: list[list[Any]]) -> dict[str, Any]:
    """Fields for `Detections`. A detection with no hypothesis scores 1."""
    guesses = max(map(len, ranked), default=0)
    if not guesses:
        return {}
    names, scores = np.full((len(ranked), guesses), "", object), np.zeros((len(ranked), guesses))
    for row, results in enumerate(ranked):
        for column, result in enumerate(results):
            names[row, column] = result.hypothesis.class_id[:_LONGEST_CLASS_NAME]
            scores[row, column] = result.hypothesis.score
    best = np.where([bool(results) for results in ranked], scores[:, 0], 1.0)
    scores[scores[:, 0] == 0, 0] = 1.0  # Some detectors name a class and leave the score unset.
    return {"score": best, "classes": names.astype(str), "class_scores": scores}
