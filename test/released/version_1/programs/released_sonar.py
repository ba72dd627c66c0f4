"""A message type and a measurement model from another package.

sensors:
  sonar: {topic: /sonar, type: "sonar:RangeConverter", model: "sonar:RangeOnly", noise: 0.05}
"""

from typing import Any

import numpy as np

from lmb_tracker import Converter, Detections, MeasurementModel


class RangeConverter(Converter):
    message_type = "sensor_msgs/msg/Range"

    def convert(self, message: Any) -> Detections:
        has_echo = message.min_range <= message.range < message.max_range
        return Detections(np.array([[message.range, 0.0, 0.0]]) if has_echo else np.empty((0, 3)))


class RangeOnly(MeasurementModel):
    gives_position = False  # One range is a circle, not a place, so it starts no track.

    def measure(self, points: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points, axis=1, keepdims=True)

    def jacobian(self, points: np.ndarray) -> np.ndarray:
        return (points / np.maximum(self.measure(points), 0.01))[:, None, :]

    def noise(self, values: np.ndarray) -> np.ndarray:
        return np.full((1, 1, 1), self.sensor.noise**2)

    def locate(self, values: np.ndarray) -> np.ndarray:
        return values * np.eye(1, self.axes)

    def clutter_density(self, values: np.ndarray) -> float:
        return 1 / (self.sensor.max_range or 10.0)
