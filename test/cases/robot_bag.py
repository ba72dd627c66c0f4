"""Small bags from a robot with a radar, a camera and a 3D detector. Times count from `START`."""

import math

import numpy as np
import pytest

pytest.importorskip("rosbags.rosbag2")
from lmb_tracker.recordings import bag, message_types
from lmb_tracker.simulation.message_parts import header, transform_message, xyz

START = 1_700_000_000.0
CAR, PERSON = (4.4, 1.8, 1.5), (0.6, 0.6, 1.7)
_LATENCY = 0.03


def ticks(seconds):
    return [k / 10 for k in range(1, round(seconds * 10) + 1)]


def yawed(angle):
    return 0, 0, math.sin(angle / 2), math.cos(angle / 2)


def box_3d(centre, size, kind, yaw=0.0, pose=(0, 0, 0)):
    guess = {"class_id": kind, "score": 0.85}
    return {
        "results": [{"hypothesis": guess, "pose": {"pose": {"position": xyz(pose)}}}],
        "bbox": {
            "center": {"position": xyz(centre), "orientation": xyz(yawed(yaw))},
            "size": xyz(size),
        },
    }


def returns(random, x, y, rate, count):
    """A radar's rows of x, y, z and Doppler from one body."""
    distance = random.normal(math.hypot(x, y), 0.08, count)
    azimuth = random.normal(math.atan2(y, x), 0.02, count)
    places = distance * np.cos(azimuth), distance * np.sin(azimuth), np.zeros(count)
    return np.column_stack([*places, random.normal(rate, 0.12, count)])


class Camera:
    """A level pinhole camera, 1 m above the robot's origin, that looks along x."""

    def __init__(self, width=640, height=480, focal=420.0):
        self._size, self._focal = np.array([width, height] * 2), focal
        matrix = np.array([[focal, 0, width / 2, 0], [0, focal, height / 2, 0], [0, 0, 1, 0]])
        self.info = {"width": width, "height": height, "distortion_model": "plumb_bob"}
        self.info |= {
            "d": [0.0] * 5,
            "k": matrix[:, :3].ravel(),
            "r": np.eye(3).ravel(),
            "p": matrix.ravel(),
        }

    def see(self, random, x, y, wide=0.5, tall=1.7, base=0.0):
        """Left, top, right and bottom."""
        edges = np.array([y + wide / 2, base + tall - 1, y - wide / 2, base - 1]) * -self._focal / x
        return np.clip(random.normal(edges + self._size / 2, 1.5, 4), 0, self._size)


class RobotBag:
    """The robot drives along x from the origin of odom."""

    def __init__(self, seconds, speed=0.0):
        self._types, self._messages = {}, []
        self.transform(
            0, "base_link", "camera_optical", (0, 0, 1), (-0.5, 0.5, -0.5, 0.5), "/tf_static"
        )
        for frame in ("radar", "lidar"):
            self.transform(0, "base_link", frame, (0, 0, 0.8), topic="/tf_static")
        for t in [0, *ticks(seconds + 0.2)]:
            self.transform(t, "odom", "base_link", (speed * t, 0, 0))

    def _add(self, topic, kind, arrival, values):
        self._types[topic] = kind
        self._messages.append((START + arrival, topic, message_types.serialised(kind, values)))

    def _scan(self, topic, kind, t, frame, **fields):
        self._add(topic, kind, t + _LATENCY, {"header": header(START + t, frame), **fields})

    def transform(self, t, parent, child, shift, turn=(0, 0, 0, 1), topic="/tf"):
        link = transform_message(START + t, parent, child, shift, turn)
        self._add(topic, "tf2_msgs/msg/TFMessage", t, {"transforms": [link]})

    def boxes(self, t, camera, found):
        """`found` holds edges, class and score."""
        info = {"header": header(START + t, "camera_optical"), **camera.info}
        self._add("/camera/camera_info", "sensor_msgs/msg/CameraInfo", t, info)
        detections = [
            {
                "results": [{"hypothesis": {"class_id": kind, "score": score}}],
                "bbox": {
                    "center": {"position": xyz([(left + right) / 2, (top + bottom) / 2])},
                    "size_x": right - left,
                    "size_y": bottom - top,
                },
            }
            for (left, top, right, bottom), kind, score in found
        ]
        kind = "vision_msgs/msg/Detection2DArray"
        self._scan("/camera/detections", kind, t, "camera_optical", detections=detections)

    def boxes_3d(self, t, found, frame="lidar"):
        self._scan("/objects", "vision_msgs/msg/Detection3DArray", t, frame, detections=found)

    def poses(self, t, points):
        poses = [{"position": xyz(point), "orientation": {"w": 1.0}} for point in points]
        self._scan("/front/poses", "geometry_msgs/msg/PoseArray", t, "lidar", poses=poses)

    def radar(self, t, rows):
        points = np.reshape(rows, (-1, 4)).astype("<f4")
        fields = [
            {"name": name, "offset": 4 * place, "datatype": 7, "count": 1}
            for place, name in enumerate(("x", "y", "z", "velocity"))
        ]
        shape = {"height": 1, "width": len(points), "point_step": 16, "row_step": points.nbytes}
        kind = "sensor_msgs/msg/PointCloud2"
        self._scan("/radar/points", kind, t, "radar", fields=fields, data=points.tobytes(), **shape)

    def save(self, path):
        with bag.writer(path, self._types) as write:
            for arrival, topic, data in sorted(self._messages, key=lambda row: row[0]):
                write(topic, arrival, data)
