"""What every source of image boxes shares: its CameraInfo, and the way from pixels to rays."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.messages.inputs.converter import Converter, LeftOut
from lmb_tracker.messages.inputs.lens import Lens
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import FURTHEST, Detections

_EDGE_PIXELS = 2.0
# A box's centre, top, right, bottom and left, in halves of its size.
_MARKS = np.array([[0, 0], [0, -1], [1, 0], [0, 1], [-1, 0]])[:, None]


class NoCameraInfoError(InputError):
    pass


class Camera(Converter):
    def __init__(self, sensor: SensorSettings) -> None:
        super().__init__(sensor)
        self.camera_info: Any = None
        self._lens: Lens | None = None
        self._calibration: tuple[Any, ...] = ()

    def boxes(self, middle: Array, size: Array, evidence: dict[str, Any]) -> Boxes:
        """`middle` and `size` are (m, 2), in pixels. `evidence` holds fields of `Detections`."""
        lens = self._current_lens()
        if size.any() and max(middle.max(), size.max()) <= 1 and self.sensor.image_size != (1, 1):
            raise InputError(
                "its boxes lie within 0 to 1, so seem normalised; they must be pixels, unless "
                "image_size is [1, 1]"
            )
        scale, bars = self._resizing(lens)
        pixels = (middle + _MARKS * np.abs(size) / 2 - bars) * scale
        rays = lens.rays(pixels.reshape(-1, 2)).reshape(5, len(size), 3)
        # The detector rounds to its own pixels, which may be the coarser.
        margin = np.clip(_EDGE_PIXELS * scale, _EDGE_PIXELS, _EDGE_PIXELS + 0.01 * lens.size)
        cut = ((pixels < margin) | (pixels > lens.size - margin)).any(axis=2)
        # A detector may complete a box far past the border, but saw some part of it.
        gap = np.maximum(pixels.min(axis=0) - lens.size, -pixels.max(axis=0)).max(axis=1)
        if (outside := (gap > margin.max()) & (gap < FURTHEST)).any():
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

    def _resizing(self, lens: Lens) -> tuple[Array, Array]:
        """The camera's pixels to one of the detector's, and the width of the detector's bars."""
        own = np.array(self.sensor.image_size or lens.size)
        scale = lens.size / own
        if self.sensor.letterbox:
            scale = np.full(2, scale.max())
        return scale, (own - lens.size / scale) / 2

    def _current_lens(self) -> Lens:
        if (info := self.camera_info) is None:
            raise NoCameraInfoError(f"no CameraInfo has come on {self.sensor.camera_info}")
        roi = info.roi
        crop = (info.binning_x, info.binning_y, roi.x_offset, roi.y_offset, roi.width, roi.height)
        calibration = (info.width, info.height, *crop, *info.k, *info.r, *info.p, *info.d)
        if self._lens is None or calibration != self._calibration:
            self._lens, self._calibration = Lens(info, self.sensor.rectified), calibration
        return self._lens
