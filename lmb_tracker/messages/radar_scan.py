"""radar_msgs/RadarScan."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.detections import Detections
from lmb_tracker.messages.fixed_rows import FixedRows
from lmb_tracker.models.measurement import polar_to_points


class RadarScan(FixedRows):
    message_type = "radar_msgs/msg/RadarScan"
    number, columns = "f4", 5

    def convert(self, message: Any) -> Detections:
        rows = [
            (one.range, one.azimuth, one.elevation, one.doppler_velocity, one.amplitude)
            for one in message.returns
        ]
        return self.from_rows(np.array(rows, float).reshape(-1, self.columns))

    def from_rows(self, rows: Array) -> Detections:
        distance, azimuth, elevation, doppler, amplitude = rows.T
        # A flat radar may leave elevation NaN. A negative range marks an invalid return.
        elevation = np.where(np.isnan(elevation), 0.0, elevation)
        points = polar_to_points(np.where(distance < 0, np.nan, distance), azimuth, elevation)
        return Detections(points, range_rate=doppler, strength=amplitude)
