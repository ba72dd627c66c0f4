"""A sensor's pose, and the rotation from its own axes to level ones."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.geometry import polar_covariance
from lmb_tracker.models.scan import Pose
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections, rotated
from lmb_tracker.sensing.reading import Reading

_LEVEL = math.cos(math.radians(4))


class Mounting(NamedTuple):
    pose: Pose
    rotation: Array  # from the sensor's own frame to its levelled one
    is_optical: bool  # z faces forward, not x

    def levelled(self, found: Detections, own: SensorSettings) -> Detections:
        """Rotate detections to level axes. A tilted radar's noise rotates with its points."""
        is_tilted = abs(self.rotation[2, 2]) < _LEVEL and not self.is_optical
        if is_tilted and own.model == "range_bearing" and found.covariance is None:
            noise = [own.noise, own.angle_noise, own.elevation_noise]
            spreads = np.outer(noise, np.ones(len(found)))
            found = replace(found, covariance=polar_covariance(found.points, *spreads))
        return rotated(found, self.rotation)


def mounting_of(reading: Reading, transform: Array, own: SensorSettings) -> Mounting:
    """`transform` takes the sensor's frame to the fixed one."""
    rows = transform.tolist()
    # A depth camera's frame is taken to be optical if its name says so, or its y points down.
    is_optical = (
        isinstance(reading.content, Boxes)
        or "optical" in reading.frame
        or (own.reports_places and rows[2][1] < -0.7)
    )
    forward = 2 if is_optical else 0
    yaw = math.atan2(rows[1][forward], rows[0][forward])
    pose = Pose(rows[0][3], rows[1][3], rows[2][3], yaw + own.yaw_offset)
    return Mounting(pose, Pose(yaw=yaw).rotation(3).T.dot(transform[:3, :3]), is_optical)
