"""One message's content, before it is checked and transformed to the fixed frame."""

from dataclasses import dataclass

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.scan import Pose
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections


@dataclass
class Reading:
    """A stamped message's detections. If `transform` is given, tf is not consulted."""

    time: float
    frame: str
    content: Detections | Boxes
    transform: Array | None = None
    velocity: Array | None = None
    odometry: Pose | None = None  # the odometry frame's pose in the fixed frame
    base_z: float = 0.0  # the height of the sensor's `ground_frame` in the fixed frame
