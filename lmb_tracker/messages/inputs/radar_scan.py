"""radar_msgs/RadarScan."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.models.measurement import polar_to_points
from lmb_tracker.sensing.detections import Detections


class RadarScan(SerialisedConverter):
    message_type = "radar_msgs/msg/RadarScan"

    def convert(self, message: Any) -> Detections:
        rows = [
            (one.range, one.azimuth, one.elevation, one.doppler_velocity, one.amplitude)
            for one in message.returns
        ]
        return _detections(np.array(rows, float).reshape(-1, 5))

    def read(self, cursor: Cursor) -> Detections:
        return _detections(cursor.rows("f4", 5))


def _detections(rows: Array) -> Detections:
    distance, azimuth, elevation, doppler, amplitude = rows.T
    # A flat radar may leave elevation NaN. A negative range marks an invalid return.
    elevation = np.where(np.isnan(elevation), 0.0, elevation)
    points = polar_to_points(np.where(distance < 0, np.nan, distance), azimuth, elevation)
    return Detections(points, range_rate=doppler, strength=amplitude)
