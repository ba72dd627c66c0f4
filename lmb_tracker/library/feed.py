"""From a program's detections of one sensor into the pipeline that `replay` and the nodes use."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.common.tally import Tally
from lmb_tracker.filters.prior import Models
from lmb_tracker.library import arguments
from lmb_tracker.library.camera_boxes import CameraBoxes
from lmb_tracker.messages.inputs.camera import Camera
from lmb_tracker.messages.inputs.pinhole import FROM_OPTICAL, pinhole_camera, pinhole_info
from lmb_tracker.models.scan import Scan
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.preparation import Preparation
from lmb_tracker.sensing.reading import Reading


class Feed:
    def __init__(self, name: str, models: Models) -> None:
        self.tally = Tally()
        self._name, self._models, self._sensor = name, models, models.sensors[name]
        self._preparation = Preparation(name, self.tally)
        self._camera: tuple[tuple[float, ...], Camera] | None = None
        self._places: list[tuple[float, Array]] = []  # of the last two scans, with their times

    def scan(self, time: float, given: Detections | CameraBoxes, pose: Sequence[float]) -> Scan:
        transform = arguments.transform_of(self._name, pose)
        content: Detections | Boxes
        if isinstance(given, CameraBoxes):
            content, transform[:3, :3] = self._boxes(given), transform[:3, :3] @ FROM_OPTICAL
        else:
            content = arguments.checked_detections(self._name, given)
        velocity = self._velocity(time, transform[:3, 3])
        reading = Reading(time + self._sensor.settings.time_offset, "", content)
        with self._naming_errors():
            return self._preparation.scan(reading, transform, lambda: velocity, self._models)

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        """The pipeline leaves it to its caller to say which sensor, and drops what overflows."""
        try:
            with np.errstate(all="ignore"):
                yield
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from error

    def _velocity(self, time: float, place: Array) -> Array:
        """The sensor's mean since its previous scan, which is taken out of its Doppler."""
        earlier = [one for one in self._places if one[0] < time]  # A refused step may be retried.
        self._places = [*earlier[-1:], (time, place)]
        then, there = self._places[0]
        return (place - there) / (time - then) if earlier else np.zeros(3)

    def _boxes(self, given: CameraBoxes) -> Boxes:
        own = self._sensor.settings
        if self._sensor.model.gives_position and own.range_from == "none":
            raise InputError(
                f"{self._name} has image boxes; set sensors.{self._name}.type to Detection2DArray"
            )
        edges, lens, evidence = arguments.checked_boxes(self._name, given)
        if not (self._camera and self._camera[0] == lens):
            self._camera = lens, pinhole_camera(pinhole_info(*lens), own)
        camera, first, last = self._camera[1], edges[:, :2], edges[:, 2:]
        camera.left_out = []
        with self._naming_errors():
            boxes = camera.boxes((first + last) / 2, last - first, evidence)
        for what, number, advice in camera.left_out:
            self.tally.count(what, number, advice.replace(".NAME.", f".{self._name}."))
        return boxes
