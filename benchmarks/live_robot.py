"""A radar of 2,000 returns a scan at 20 Hz, and a camera at 30 Hz, on a robot that drives."""

import heapq
import itertools
import time
from collections.abc import Iterator

import numpy as np
from load import restamped
from rclpy.serialization import serialize_message

from lmb_tracker.ros import topics
from lmb_tracker.ros.sources.filling import filled
from support.rig import Rig

RETURNS, PEOPLE, RETURNS_A_PERSON = 2000, 20, 30
RATES = {"radar": 20.0, "camera/detections": 30.0, "camera/camera_info": 30.0, "/tf": 50.0}
TYPES = {
    "radar": "sensor_msgs/msg/PointCloud2",
    "camera/detections": "vision_msgs/msg/Detection2DArray",
    "camera/camera_info": "sensor_msgs/msg/CameraInfo",
    "/tf": "tf2_msgs/msg/TFMessage",
}
PARAMETERS = {
    "frame": "odom",
    "rate": RATES["radar"],
    "sensors": {
        "radar": {
            "type": "PointCloud2",
            "field_of_view": 2.4,
            "max_range": 40,
            "static_speed": 0.3,
        },
        "camera": {"type": "Detection2DArray", "topic": "camera/detections"},
    },
}
# Everything repeats after this many seconds, so that the messages can be made beforehand.
_LAP = 8
_FOCAL, _WIDTH, _HEIGHT, _CAMERA_Z = 600.0, 1280, 720, 1.2
_TURN = 2 * np.pi / _LAP


def _robot(moment: float) -> tuple[float, float]:
    """It drives to and fro along x: where it is, and how fast."""
    return 0.5 * np.sin(_TURN * moment), 0.5 * _TURN * np.cos(_TURN * moment)


def _link(parent: str, child: str, shift: dict, turn: dict) -> dict:
    transform = {"translation": shift, "rotation": turn}
    return {"header": {"frame_id": parent}, "child_frame_id": child, "transform": transform}


class Robot:
    """People walk circles in a hall. Most returns are from its walls."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._centres = np.array([x + 1j * y for x in (11, 15, 19, 23) for y in (-8, -4, 0, 4, 8)])
        self._phases = self._random.uniform(0, 7, PEOPLE)
        makers = self._radar, self._camera, self._camera_info, self._odometry
        self._laps = {
            topic: [
                serialize_message(filled(topics.message_class(TYPES[topic])(), make(step / rate)))
                for step in range(round(_LAP * rate))
            ]
            for (topic, rate), make in zip(RATES.items(), makers, strict=True)
        }

    def _people(self, moment: float) -> tuple[np.ndarray, np.ndarray]:
        """Places, from the robot, and velocities, as complex numbers."""
        arm = 1.5 * np.exp(1j * (self._phases + _TURN * moment))
        return self._centres + arm - _robot(moment)[0], 1j * _TURN * arm

    def _radar(self, moment: float) -> dict:
        random, (at, speed) = self._random, _robot(moment)
        places, velocities = (one.repeat(RETURNS_A_PERSON) for one in self._people(moment))
        walls = RETURNS - len(places)
        wall = random.uniform(6, 30, walls) - at + 12j * random.choice([-1, 1], walls)
        places = np.r_[places, wall] + random.normal(0, 0.12, (RETURNS, 2)) @ [1, 1j]
        relative = np.r_[velocities, np.zeros(walls)] - speed
        rate = (relative * places.conj()).real / abs(places) + random.normal(0, 0.08, RETURNS)
        points = np.c_[places.real, places.imag, np.zeros(RETURNS), rate].astype("<f4")
        names = enumerate(("x", "y", "z", "doppler"))
        return {
            "header": {"frame_id": "base_link"},
            "fields": [{"name": name, "offset": 4 * n, "datatype": 7} for n, name in names],
            "height": 1,
            "width": RETURNS,
            "point_step": 16,
            "data": points.tobytes(),
        }

    def _camera(self, moment: float) -> dict:
        detections = []
        for place in self._people(moment)[0]:
            scale, (across, down) = _FOCAL / place.real, self._random.normal(0, 2, 2)
            u, v = _WIDTH / 2 - scale * place.imag, _HEIGHT / 2 + scale * (_CAMERA_Z - 0.85)
            centre = {"position": {"x": float(u + across), "y": float(v + down)}}
            box = {"center": centre, "size_x": float(0.5 * scale), "size_y": float(1.7 * scale)}
            results = [{"hypothesis": {"class_id": "person", "score": 0.9}}]
            detections += [{"results": results, "bbox": box}] * bool(0 < u < _WIDTH)
        return {"header": {"frame_id": "camera_optical"}, "detections": detections}

    def _camera_info(self, _: float) -> dict:
        k = [_FOCAL, 0.0, _WIDTH / 2, 0.0, _FOCAL, _HEIGHT / 2, 0.0, 0.0, 1.0]
        return {"width": _WIDTH, "height": _HEIGHT, "k": k}

    def _odometry(self, moment: float) -> dict:
        return {"transforms": [_link("odom", "base_link", {"x": float(_robot(moment)[0])}, {})]}

    def connect(self, rig: Rig) -> None:
        optical = dict(zip("xyzw", (-0.5, 0.5, -0.5, 0.5), strict=True))
        tf = rig.publisher("/tf_static", TYPES["/tf"], matched=False, latched=True)
        links = [_link("base_link", "camera_optical", {"z": _CAMERA_Z}, optical)]
        tf.publish(filled(tf.msg_type(), {"transforms": links}))
        self._publishers = {topic: rig.publisher(topic, kind) for topic, kind in TYPES.items()}

    def _events(self, topic: str, start: float) -> Iterator[tuple[float, str, bytes]]:
        lap, rate = self._laps[topic], RATES[topic]
        for step in itertools.count(int(start * rate) + 1):
            data, moment = lap[step % len(lap)], step / rate
            # A TFMessage has the length of its list before its first stamp.
            skipped = 4 * (topic == "/tf")
            yield moment, topic, data[:skipped] + restamped(data[skipped:], moment)

    def send(self, seconds: float) -> None:
        start = time.time()
        for moment, topic, data in heapq.merge(*(self._events(topic, start) for topic in RATES)):
            if moment > start + seconds:
                return
            time.sleep(max(moment - time.time(), 0.0))
            self._publishers[topic].publish(data)
