"""The demo: a swaying robot with a radar and a camera, and people who cross in front of it.

Messages are nested dictionaries, for rclpy or a bag to fill in. config/demo.yaml tracks them.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from lmb_tracker.common.arrays import Array
from lmb_tracker.simulation import radar
from lmb_tracker.simulation.message_parts import header, transform_message, xyz

TOPICS = {
    "/tf_static": "tf2_msgs/msg/TFMessage",
    "/tf": "tf2_msgs/msg/TFMessage",
    "radar/scan": "radar_msgs/msg/RadarScan",
    "camera/camera_info": "sensor_msgs/msg/CameraInfo",
    "camera/detections": "vision_msgs/msg/Detection2DArray",
    "truth": "lmb_tracker/msg/TrackArray",
}

_LANES = 7
_PERSON_WIDTH, _PERSON_HEIGHT = 0.5, 1.7
# The robot's bay has a low wall on each side, which hides no one. Another wall closes the hall.
_CORNERS = np.array([[4.0, -3.2, 0.0], [4.0, 3.2, 0.0]])
_WALLS = np.concatenate(
    [
        *(np.linspace(corner, corner - [6.0, 0.0, 0.0], 13) for corner in _CORNERS),
        np.linspace([15.0, -10.0, 0.0], [15.0, 10.0, 0.0], 41),
    ]
)
_RADAR_MOUNT, _RADAR_RATE = np.array([0.4, 0.0, 0.4]), 13.0
_CAMERA_MOUNT, _CAMERA_RANGE = np.array([0.2, 0.0, 1.3]), 18.0
_IMAGE, _FOCAL_LENGTH = np.array([640, 480]), 420.0
_OPTICAL = Rotation.from_euler("xyz", [-math.pi / 2, 0, -math.pi / 2])


class Event(NamedTuple):
    sent: float
    topic: str
    message: dict[str, Any]


class RobotScene:
    def __init__(self, seed: int, start: float) -> None:
        self._seed, self._start = seed, start
        self._random = np.random.default_rng(seed)
        self._radar = radar.Radar(self._random, 1 / _RADAR_RATE, _LANES, len(_CORNERS), len(_WALLS))

    def events(self) -> Iterator[Event]:
        """Without end, in the order sent."""
        mounts = [
            transform_message(self._start, "base_link", "radar", _RADAR_MOUNT, (0, 0, 0, 1)),
            transform_message(
                self._start, "base_link", "camera", _CAMERA_MOUNT, _OPTICAL.as_quat()
            ),
        ]
        yield Event(self._start, "/tf_static", {"transforms": mounts})
        yield from heapq.merge(
            self._stream("/tf", 30.0, 0.005, self._odometry),
            self._stream("camera/camera_info", 2.0, 0.0, self._camera_info),
            self._stream("radar/scan", _RADAR_RATE, 0.03, self._radar_scan),
            self._stream("camera/detections", 8.0, 0.12, self._camera),
            self._stream("truth", 10.0, 0.0, self._truth),
            key=lambda event: event.sent,
        )

    def _stream(
        self, topic: str, rate: float, latency: float, make: Callable[[float], dict[str, Any]]
    ) -> Iterator[Event]:
        for count in itertools.count():
            time = self._start + count / rate
            yield Event(time + latency, topic, make(time))

    def _robot(self, time: float) -> tuple[Array, Rotation]:
        elapsed = time - self._start
        position = np.array([2.0 * math.sin(0.25 * elapsed), 1.5 * math.sin(0.17 * elapsed), 0.0])
        return position, Rotation.from_rotvec([0.0, 0.0, 0.3 * math.sin(0.4 * elapsed)])

    def _people(self, time: float) -> tuple[Array, Array, Array]:
        """Ids, positions and velocities. Each lane has one walker after another."""
        ids, positions, velocities = [], [], []
        for lane in range(_LANES):
            duration = 22.0 + 2 * lane
            walk, progress = divmod((time - self._start) / duration + (0.2 + 0.37 * lane) % 0.6, 1)
            depths = np.random.default_rng([self._seed, lane, int(walk)]).uniform(4.5, 14.0, 2)
            side = 16.0 if lane % 2 else -16.0
            first, last = np.array([depths[0], side, 0.0]), np.array([depths[1], -side, 0.0])
            ids.append(1 + lane + _LANES * int(walk))
            positions.append(first + progress * (last - first))
            velocities.append((last - first) / duration)
        return np.array(ids), np.array(positions), np.array(velocities)

    def _seen_from(self, mount: Array, time: float, points: Array) -> Array:
        """From a sensor along the robot's axes."""
        position, heading = self._robot(time)
        return heading.inv().apply(points - position) - mount

    def _radar_sight(self, time: float, points: Array, velocity: Array | float) -> radar.Points:
        now = self._seen_from(_RADAR_MOUNT, time, points)[:, :2]
        soon = self._seen_from(_RADAR_MOUNT, time + 1e-3, points + 1e-3 * velocity)[:, :2]
        return radar.Points(now, (soon - now) / 1e-3)

    def _camera_sight(self, time: float) -> tuple[Array, Array]:
        """Boxes as left, top, right, bottom, and who is in view."""
        feet = self._seen_from(_CAMERA_MOUNT, time, self._people(time)[1])
        x, y, depth = _OPTICAL.inv().apply(feet).T
        edges = np.column_stack(
            [x - _PERSON_WIDTH / 2, y - _PERSON_HEIGHT, x + _PERSON_WIDTH / 2, y]
        )
        boxes = np.tile(_IMAGE / 2, 2) + _FOCAL_LENGTH * edges / depth[:, None]
        in_image = np.abs(x / depth) < _IMAGE[0] / 2 / _FOCAL_LENGTH
        return boxes, in_image & (depth > 0) & (np.hypot(x, depth) < _CAMERA_RANGE)

    def _odometry(self, time: float) -> dict[str, Any]:
        position, heading = self._robot(time)
        return {
            "transforms": [transform_message(time, "map", "base_link", position, heading.as_quat())]
        }

    def _radar_scan(self, time: float) -> dict[str, Any]:
        rows = self._radar.scan(
            self._radar_sight(time, *self._people(time)[1:]),
            self._radar_sight(time, _CORNERS, 0.0),
            self._radar_sight(time, _WALLS, 0.0),
        )
        returns = [dict(zip(radar.FIELDS, row, strict=True)) for row in rows.tolist()]
        return {"header": header(time, "radar"), "returns": returns}

    def _camera(self, time: float) -> dict[str, Any]:
        random, (boxes, in_view) = self._random, self._camera_sight(time)
        middle = (boxes[:, 0] + boxes[:, 2]) / 2
        behind = (boxes[:, :1] < middle) & (middle < boxes[:, 2:3]) & (boxes[:, 3:] > boxes[:, 3])
        seen = in_view & ~behind.any(axis=0) & (random.random(_LANES) < 0.85)
        false_feet = random.uniform([20, 275], [620, 470], (random.poisson(0.3), 2))
        found = np.concatenate(
            [random.normal(boxes[seen], 2.5), np.tile(false_feet, 2) + np.array([-12, -80, 12, 0])]
        )
        detections = []
        for left, top, right, bottom in np.clip(found, 0, np.tile(_IMAGE, 2)).tolist():
            centre = {"position": xyz([(left + right) / 2, (top + bottom) / 2])}
            guess = {"hypothesis": {"class_id": "person", "score": random.uniform(0.5, 0.95)}}
            box = {"center": centre, "size_x": right - left, "size_y": bottom - top}
            detections.append({"results": [guess], "bbox": box})
        return {"header": header(time, "camera"), "detections": detections}

    def _camera_info(self, time: float) -> dict[str, Any]:
        (width, height), focal = _IMAGE.tolist(), _FOCAL_LENGTH
        matrix = [focal, 0.0, width / 2, 0.0, focal, height / 2, 0.0, 0.0, 1.0]
        return {"header": header(time, "camera"), "width": width, "height": height, "k": matrix}

    def _truth(self, time: float) -> dict[str, Any]:
        """The people in either sensor's view."""
        before_radar = self._radar_sight(time, *self._people(time)[1:]).polar()
        in_view = radar.in_view(before_radar) | self._camera_sight(time)[1]
        tracks = [
            {
                "id": int(number),
                "existence": 1.0,
                "pose": {"pose": {"position": xyz(position)}},
                "twist": {"twist": {"linear": xyz(velocity)}},
            }
            for number, position, velocity in itertools.compress(
                zip(*self._people(time), strict=True), in_view
            )
        ]
        return {"header": header(time, "map"), "tracks": tracks}
