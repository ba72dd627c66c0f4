"""A crowd seen by several sensors that fire together, published on the wall clock."""

import math
import struct
import time

import numpy as np
from rclpy.serialization import serialize_message

from lmb_tracker.messages.outputs.cdr import stamp
from lmb_tracker.ros import topics
from lmb_tracker.ros.sources.filling import filled
from lmb_tracker.simulation.robot_scene import header, transform_message
from support.rig import Rig

TYPES = {
    "PoseArray": "geometry_msgs/msg/PoseArray",
    "Detection3DArray": "vision_msgs/msg/Detection3DArray",
}
NOISE, DETECTION_PROBABILITY, CLUTTER, SPACING = 0.2, 0.9, 5, 5.0
# Each object walks a circle in this many scans, so that the messages can be made beforehand.
_SCANS_A_LAP, _SPEED = 40, 0.5


def restamped(data: bytes, moment: float) -> bytes:
    return data[:4] + struct.pack("<iI", *stamp(moment)) + data[12:]


def _body(kind: str, points: np.ndarray) -> dict:
    poses = [{"position": {"x": x, "y": y}} for x, y in points.tolist()]
    if kind == "PoseArray":
        return {"poses": poses}
    results = [{"hypothesis": {"class_id": "person", "score": 0.9}}]
    return {"detections": [{"results": results, "bbox": {"center": pose}} for pose in poses]}


class Load:
    def __init__(self, objects: int, sensors: int, rate: float, kind: str = "PoseArray") -> None:
        self.rate, self._kind, side = rate, kind, SPACING * math.sqrt(objects)
        self.names = [f"s{number}" for number in range(sensors)]
        own = {
            "type": kind,
            "noise": NOISE,
            "detection_probability": DETECTION_PROBABILITY,
            "clutter_per_scan": CLUTTER,
            "region": [0.0, side, 0.0, side],
        }
        self.parameters = {"rate": rate, "sensors": {name: dict(own) for name in self.names}}
        random, radius = np.random.default_rng(0), _SPEED * _SCANS_A_LAP / rate / (2 * np.pi)
        centres, phases = random.uniform(0, side, (objects, 2)), random.uniform(0, 7, objects)

        def scan(name: str, step: int) -> bytes:
            angle = phases + 2 * np.pi * step / _SCANS_A_LAP
            points = random.normal(centres + radius * np.c_[np.cos(angle), np.sin(angle)], NOISE)
            seen = points[random.random(objects) < DETECTION_PROBABILITY]
            found = np.concatenate([seen, random.uniform(0, side, (random.poisson(CLUTTER), 2))])
            fields = {"header": header(0.0, name), **_body(kind, found)}
            return serialize_message(filled(topics.message_class(TYPES[kind])(), fields))

        self._lap = [[scan(name, step) for name in self.names] for step in range(_SCANS_A_LAP)]
        self._step = 0

    def connect(self, rig: Rig) -> None:
        links = [transform_message(0.0, "map", n, (0, 0, 1), (0, 0, 0, 1)) for n in self.names]
        tf = rig.publisher("/tf_static", "tf2_msgs/msg/TFMessage", matched=False, latched=True)
        tf.publish(filled(tf.msg_type(), {"transforms": links}))
        self._publishers = [rig.publisher(name, TYPES[self._kind]) for name in self.names]

    def send(self, seconds: float) -> dict[int, float]:
        """Returns when the last scan of each window was sent, by the window's number."""
        first, sent = math.ceil(time.time() * self.rate + 0.5), {}
        for window in range(first, first + round(seconds * self.rate)):
            moment, self._step = (window - 0.5) / self.rate, self._step + 1
            scans = [restamped(data, moment) for data in self._lap[self._step % _SCANS_A_LAP]]
            time.sleep(max(moment - time.time(), 0.0))
            for publisher, data in zip(self._publishers, scans, strict=True):
                sent[window] = time.time()
                publisher.publish(data)
        return sent
