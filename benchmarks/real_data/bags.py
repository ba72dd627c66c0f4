"""Write a ROS 2 bag with `rosbags` alone, so that no input depends on the code under test."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from lmb_tracker.common.arrays import Array

START = 1_700_000_000.0  # For recordings that tell no date.
LEVEL = (0, 0, 0, 1)
NO_DISTORTION = (0.0,) * 5

_HEADER = "std_msgs/Header header\n"
_DEFINITIONS = {
    "vision_msgs/msg/Point2D": "float64 x\nfloat64 y",
    "vision_msgs/msg/Pose2D": "Point2D position\nfloat64 theta",
    "vision_msgs/msg/BoundingBox2D": "Pose2D center\nfloat64 size_x\nfloat64 size_y",
    "vision_msgs/msg/BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
    "vision_msgs/msg/ObjectHypothesis": "string class_id\nfloat64 score",
    "vision_msgs/msg/ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis\ngeometry_msgs/PoseWithCovariance pose"
    ),
    "vision_msgs/msg/Detection2D": _HEADER
    + "ObjectHypothesisWithPose[] results\nBoundingBox2D bbox\nstring id",
    "vision_msgs/msg/Detection3D": _HEADER
    + "ObjectHypothesisWithPose[] results\nBoundingBox3D bbox\nstring id",
    "vision_msgs/msg/Detection2DArray": _HEADER + "Detection2D[] detections",
    "vision_msgs/msg/Detection3DArray": _HEADER + "Detection3D[] detections",
    "radar_msgs/msg/RadarTrack": "unique_identifier_msgs/UUID uuid\ngeometry_msgs/Point position\n"
    + "".join(f"geometry_msgs/Vector3 {name}\n" for name in ("velocity", "acceleration", "size"))
    + "uint16 classification\n"
    + "".join(
        f"float32[6] {name}_covariance\n"
        for name in ("position", "velocity", "acceleration", "size")
    ),
    "radar_msgs/msg/RadarTracks": _HEADER + "RadarTrack[] tracks",
}
STORE = get_typestore(Stores.ROS2_JAZZY)
for _name, _text in _DEFINITIONS.items():
    STORE.register(get_types_from_msg(_text, _name))


def message(kind: str, given: dict[str, Any]) -> Any:
    """A message from nested dictionaries. What they leave out is zero."""
    values = {}
    for name, (node, detail) in STORE.fielddefs[kind][1]:
        value = given.get(name)
        if node == Nodetype.NAME:
            value = message(detail, value or {})
        elif node == Nodetype.BASE:
            value = {"string": "", "bool": False}.get(detail[0], 0) if value is None else value
        elif detail[0][0] == Nodetype.NAME:
            value = [message(detail[0][1], item) for item in value or []]
        else:
            value = np.asarray(np.zeros(detail[1]) if value is None else value, detail[0][1][0])
        values[name] = value
    return STORE.types[kind](**values)


def header(time: float, frame: str) -> dict[str, Any]:
    sec, microsec = divmod(round(time * 1e6), 10**6)
    return {"stamp": {"sec": sec, "nanosec": 1000 * microsec}, "frame_id": frame}


def seconds(header: Any) -> float:
    return header.stamp.sec + 1e-9 * header.stamp.nanosec


def yawed(angle: float) -> tuple[float, ...]:
    return 0.0, 0.0, np.sin(angle / 2), np.cos(angle / 2)


def xyz(values: Iterable[float]) -> dict[str, float]:
    return dict(zip("xyzw", map(float, values), strict=False))


def detection(kind: str, score: float, box: dict[str, Any]) -> dict[str, Any]:
    return {"results": [{"hypothesis": {"class_id": kind, "score": float(score)}}], "bbox": box}


class Recording:
    """Messages gathered in any order, and written in order of arrival."""

    def __init__(self) -> None:
        self._messages: list[tuple[float, str, str, bytes]] = []

    def add(self, topic: str, kind: str, arrival: float, values: dict[str, Any]) -> None:
        self._messages.append(
            (arrival, topic, kind, bytes(STORE.serialize_cdr(message(kind, values), kind)))
        )

    def transform(
        self,
        time: float,
        parent: str,
        child: str,
        shift: Iterable[float],
        quaternion: Iterable[float] = LEVEL,
        topic: str = "/tf",
    ) -> None:
        link = {"header": header(time, parent), "child_frame_id": child}
        link["transform"] = {"translation": xyz(shift), "rotation": xyz(quaternion)}
        self.add(topic, "tf2_msgs/msg/TFMessage", time, {"transforms": [link]})

    def cloud(self, time: float, latency: float, **columns: Array) -> None:
        points = np.column_stack(list(columns.values())).astype("<f4")
        fields = [
            {"name": name, "offset": 4 * at, "datatype": 7, "count": 1}
            for at, name in enumerate(columns)
        ]
        values = {
            "header": header(time, "radar"),
            "height": 1,
            "width": len(points),
            "fields": fields,
        }
        values |= {"point_step": 4 * len(fields), "row_step": points.nbytes}
        values["data"] = np.frombuffer(points.tobytes(), np.uint8)
        self.add("/radar/points", "sensor_msgs/msg/PointCloud2", time + latency, values)

    def camera(
        self,
        name: str,
        time: float,
        latency: float,
        size: tuple[int, int],
        matrix: Array,
        boxes: list[tuple],
        distortion: tuple[float, ...] = NO_DISTORTION,
    ) -> None:
        """`boxes` holds left, top, right, bottom, class and score."""
        head = header(time, f"{name}_optical")
        info = {"header": head, "width": size[0], "height": size[1], "k": np.ravel(matrix)}
        info |= {"distortion_model": "plumb_bob", "d": distortion, "r": np.eye(3).ravel()}
        info["p"] = np.column_stack([matrix, np.zeros(3)]).ravel()
        self.add(f"/{name}/camera_info", "sensor_msgs/msg/CameraInfo", time, info)
        detections = [
            detection(
                kind,
                score,
                {
                    "center": {"position": xyz([(left + right) / 2, (top + bottom) / 2])},
                    "size_x": right - left,
                    "size_y": bottom - top,
                },
            )
            for left, top, right, bottom, kind, score in boxes
        ]
        values = {"header": head, "detections": detections}
        self.add(f"/{name}/detections", "vision_msgs/msg/Detection2DArray", time + latency, values)

    def write(self, path: Path) -> None:
        connections = {}
        with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as bag:
            for arrival, topic, kind, data in sorted(self._messages, key=lambda row: row[0]):
                if topic not in connections:
                    connections[topic] = bag.add_connection(topic, kind, typestore=STORE)
                bag.write(connections[topic], 1000 * round(arrival * 1e6), data)
