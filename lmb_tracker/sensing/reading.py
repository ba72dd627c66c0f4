"""One message's content, before it is checked and placed."""

from dataclasses import dataclass

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.scan import Pose
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections


@dataclass
class Reading:
    """A reading that brings its own pose needs no transform."""

    time: float
    frame: str
    content: Detections | Boxes
    transform: Array | None = None
    velocity: Array | None = None
    odometry: Pose | None = None  # where the localiser had the odometry frame
    base_z: float = 0.0  # of the sensor's `ground_frame`, in the fixed one
