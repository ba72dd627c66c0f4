"""What a message type must provide to be a sensor's input."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections


class LeftOut(NamedTuple):
    """Something to count. In the advice, NAME stands for the sensor's."""

    what: str
    number: int
    advice: str = ""


class NoScanError(InputError):
    """The message is valid but is no scan, such as a MarkerArray that only deletes."""


class Converter(ABC):
    """Subclass this to add a message type. The message needs a `header`."""

    message_type: str
    """Such as 'geometry_msgs/msg/PoseArray'."""

    def __init__(self, sensor: SensorSettings) -> None:
        self.sensor = sensor
        self.left_out: list[LeftOut] = []

    @abstractmethod
    def convert(self, message: Any) -> Detections | Boxes:
        """Read attributes only, so that bags work too. Raise `InputError` to skip the message."""


def vectors(items: Iterable[Any]) -> Array:
    """(m, 3) from things with x, y and z."""
    return np.array([(item.x, item.y, item.z) for item in items], float).reshape(-1, 3)
