"""The way an object faces, from detectors that now and then have it back to front.

    axis <- fade axis + d^2        front <- fade front + d

Here d is the detection's direction as a complex number. Squaring it makes front and back alike, so
the squares give the object's axis, and the slower sum says which end is its front.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import double
from cython.cimports.libc.math import atan2, cos, sin
from cython.cimports.lmb_tracker.kernels.views import Indices, Matrix, MutableMatrix, MutableVector

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import NEVER, Attribute, columns
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.evidence import Evidence
from lmb_tracker.models.scan import Pose

_AXIS_KEPT_A_LOOK, _FRONT_KEPT_A_LOOK = 0.25, 0.8


class Heading(Attribute):
    axis = columns(2)
    front = columns(2)
    detected_at = columns(blank=NEVER)

    def weigh(self, evidence: Evidence, attributes: Attributes) -> None:
        for look in evidence.looks:
            if look.scan.heading is None:
                continue
            match: Indices = look.match
            detected: Matrix = look.scan.heading
            axis: MutableMatrix = self.axis
            front: MutableMatrix = self.front
            detected_at: MutableVector = self.detected_at
            axis_fade: double = look.fade(_AXIS_KEPT_A_LOOK)
            front_fade: double = look.fade(_FRONT_KEPT_A_LOOK)
            time: double = look.scan.time
            for track in range(len(match)):
                if match[track] < 0 or not (detected[match[track], 0] or detected[match[track], 1]):
                    continue
                x, y = detected[match[track], 0], detected[match[track], 1]
                detected_at[track] = time
                axis[track, 0] = axis_fade * axis[track, 0] + x * x - y * y
                axis[track, 1] = axis_fade * axis[track, 1] + 2.0 * x * y
                front[track, 0] = front_fade * front[track, 0] + x
                front[track, 1] = front_fade * front[track, 1] + y

    def move(self, correction: Pose) -> None:
        turn = correction.rotation(2).T
        self.axis[:], self.front[:] = self.axis @ turn @ turn, self.front @ turn

    def yaw(self) -> Array:
        """Each track's yaw from its detections, or 0 if none had a heading."""
        axis: Matrix = self.axis
        front: Matrix = self.front
        found = np.zeros(len(axis))
        yaw: MutableVector = found
        for track in range(len(axis)):
            if not (axis[track, 0] or axis[track, 1]):
                continue
            along = atan2(axis[track, 1], axis[track, 0]) / 2.0
            x, y = cos(along), sin(along)
            is_reversed: cython.bint = x * front[track, 0] + y * front[track, 1] < 0.0
            yaw[track] = atan2(-y, -x) if is_reversed else along
        return found
