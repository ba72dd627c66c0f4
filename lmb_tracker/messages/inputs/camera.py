"""What every source of image boxes shares: its CameraInfo, and the way from pixels to rays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.kernels.lens import box_marks
from lmb_tracker.messages.inputs.converter import Converter, LeftOut
from lmb_tracker.messages.inputs.lens import Lens
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import FURTHEST, Detections

_EDGE_PIXELS = 2.0
_STAMP_END = 12  # in a serialised message that starts with a header


class NoCameraInfoError(InputError):
    pass


class Camera(Converter):
    def __init__(self, sensor: SensorSettings) -> None:
        super().__init__(sensor)
        self.camera_info: Any = None
        self._lens: Lens | None = None
        self._calibration: Any = None
        self._serialised: bytes | None = None

    def boxes(self, middle: Array, size: Array, evidence: dict[str, Any]) -> Boxes:
        """`middle` and `size` are (m, 2), in pixels. `evidence` holds fields of `Detections`."""
        lens = self._current_lens()
        if (
            size.max(initial=0) <= 1
            and size.any()
            and middle.max() <= 1
            and self.sensor.image_size != (1, 1)
        ):
            raise InputError(
                "its boxes lie within 0 to 1, so seem normalised; they must be pixels, unless "
                "image_size is [1, 1]"
            )
        pixels, cut, gap = box_marks(middle, size, self._image)
        rays = lens.rays(pixels.reshape(-1, 2)).reshape(5, len(size), 3)
        # A detector may complete a box far past the border, but saw some part of it.
        if np.count_nonzero(outside := (gap > self._margin) & (gap < FURTHEST)):
            self._count_outside(middle[outside], lens)
        return Boxes(Detections(rays[0], **evidence), rays[1:], cut[1:], lens.corners)

    @property
    def shift(self) -> tuple[float, float]:
        """Where the second camera of a stereo pair is, in the frame of its messages."""
        return self._lens.shift if self._lens else (0.0, 0.0)

    def _count_outside(self, middle: Array, lens: Lens) -> None:
        (u, v), (width, height) = middle[0], self.sensor.image_size or lens.size
        advice = (
            f"a box at {u:.0f}, {v:.0f} is outside the picture of {width:g} x {height:g}; if the "
            "detector resizes it, set sensors.NAME.image_size, and letterbox if it adds bars"
        )
        self.left_out.append(LeftOut("boxes outside the image", len(middle), advice))

    def _fit_image(self, lens: Lens) -> None:
        """How the detector's picture lies in the camera's, as `box_marks` takes it."""
        own = np.array(self.sensor.image_size or lens.size)
        scale = lens.size / own
        if self.sensor.letterbox:
            scale = np.full(2, scale.max())
        # The detector rounds to its own pixels, which may be the coarser.
        margin = np.clip(_EDGE_PIXELS * scale, _EDGE_PIXELS, _EDGE_PIXELS + 0.01 * lens.size)
        self._image = np.array([(own - lens.size / scale) / 2, scale, margin, lens.size])
        self._margin = float(margin.max())

    def _current_lens(self) -> Lens:
        if (info := self.camera_info) is None:
            raise NoCameraInfoError(f"no CameraInfo has come on {self.sensor.camera_info}")
        if self._lens is None or info is not self._calibration:
            self._lens, self._calibration = Lens(info, self.sensor.rectified), info
            self._fit_image(self._lens)
        return self._lens

    def calibrate(self, data: bytes, deserialise: Callable[[bytes], Any]) -> None:
        """Take a serialised CameraInfo. Most differ from the last only in their stamps."""
        if data[_STAMP_END:] != self._serialised:
            self.camera_info = deserialise(data)
            self._serialised = bytes(data[_STAMP_END:])
