"""Multi-sensor labelled multi-Bernoulli tracking. These names are the public Python surface."""

from pkgutil import extend_path

# From the source folder, this package would otherwise hide the generated `lmb_tracker.msg`.
__path__ = extend_path(__path__, __name__)

from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.library.camera_boxes import CameraBoxes
from lmb_tracker.library.tracker import Tracker
from lmb_tracker.messages.inputs.converter import Converter
from lmb_tracker.models.measurement import MeasurementModel
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.tracking.tracks import Tracks

__all__ = [
    "CameraBoxes",
    "Converter",
    "Detections",
    "InputError",
    "InputWarning",
    "MeasurementModel",
    "Tracker",
    "Tracks",
]
