"""KITTI as a car would record it: 3D boxes from lidar and, if "fused", a camera's boxes too."""

from collections.abc import Iterator
from typing import Any

import kitti_data as K
import numpy as np
from bags import START, Recording, detection, header, xyz, yawed
from kitti_scoring import hota, sequence
from outputs import Output
from scipy.spatial.transform import Rotation
from scipy.special import expit

from lmb_tracker.common.arrays import Array

PERIOD, LIDAR_LATENCY, CAMERA_LATENCY = 0.1, 0.06, 0.04  # The latencies are made up.
SEQUENCES = (0, 2, 3, 4, 5, 11, 17)


def cases(sensors: str) -> tuple[str, ...]:
    return tuple(f"{number}-{sensors}" for number in SEQUENCES)


def _parts(matrix: Array) -> tuple[Array, Array]:
    return matrix[:3, 3], Rotation.from_matrix(matrix[:3, :3]).as_quat()


def _lidar_boxes(drive: K.Sequence, frame: int) -> Iterator[dict[str, Any]]:
    for kind in K.CLASSES:
        boxes = drive.lidar[kind][drive.lidar[kind][:, K.FRAME] == frame]
        for box, centre in zip(boxes, K.moved(drive.lidar_rect, K.centres(boxes)), strict=True):
            pose = {"position": xyz(centre), "orientation": xyz(yawed(-box[K.YAW] - np.pi / 2))}
            yield detection(
                kind.lower(),
                expit(box[K.SCORE]),
                {"center": pose, "size": xyz(box[[K.L, K.W, K.H]])},
            )


def record(case: str) -> Recording:
    number, sensors = case.split("-")
    drive, recording = sequence(int(number)), Recording()
    recording.transform(START, "base_link", "velodyne", *_parts(drive.base_lidar), "/tf_static")
    recording.transform(
        START, "base_link", "camera_optical", *_parts(drive.base_camera), "/tf_static"
    )
    for frame, pose in enumerate(drive.odom_base):
        time = START + frame * PERIOD
        recording.transform(time, "odom", "base_link", *_parts(pose))
        values = {
            "header": header(time, "velodyne"),
            "detections": list(_lidar_boxes(drive, frame)),
        }
        recording.add(
            "/lidar/detections", "vision_msgs/msg/Detection3DArray", time + LIDAR_LATENCY, values
        )
        if sensors == "fused":
            boxes = [
                (*box[K.PIXELS].tolist(), kind.lower(), box[K.SCORE])
                for kind in K.CLASSES
                for box in drive.camera[kind][drive.camera[kind][:, K.FRAME] == frame]
            ]
            recording.camera("camera", time, CAMERA_LATENCY, drive.size, drive.k, boxes)
    return recording


def _rows(number: int, output: Output, kind: str) -> Array:
    """Frame, id, x, y and yaw."""
    rows = [
        (frame, row["id"], row["x"], row["y"], row["yaw"])
        for frame in range(sequence(number).frames)
        for row in output.rows(START + frame * PERIOD, PERIOD / 2)
        if row["class"] == kind.lower()
    ]
    return np.array(rows, float).reshape(-1, 5)


def _heading_errors(number: int, rows: Array) -> Iterator[float]:
    """Of the car tracks within 1 m of a car's label. Front and back count alike."""
    drive = sequence(number)
    boxes = drive.labels[-1][drive.labels[0] == "Car"]
    for box, place in zip(boxes, drive.in_odom(boxes), strict=True):
        ahead = drive.odom_rect[int(box[K.FRAME])][:2, :3] @ [
            np.cos(box[K.YAW]),
            0,
            -np.sin(box[K.YAW]),
        ]
        near = rows[
            (rows[:, 0] == box[K.FRAME]) & (np.linalg.norm(rows[:, 2:4] - place[:2], axis=1) < 1)
        ]
        yield from np.abs(
            (near[:1, 4] - np.arctan2(ahead[1], ahead[0]) + np.pi / 2) % np.pi - np.pi / 2
        )


def score(outputs: dict[str, Output]) -> dict[str, float]:
    numbered, scores = {int(case.split("-")[0]): output for case, output in outputs.items()}, {}
    for kind in K.CLASSES:
        rows = {number: _rows(number, output, kind) for number, output in numbered.items()}
        scores[f"{kind.lower()} HOTA"] = 100 * hota(rows, kind)
        if kind == "Car":
            errors = [error for number in rows for error in _heading_errors(number, rows[number])]
    return scores | {
        "headings over 15 degrees off %": 100 * np.mean(np.degrees(errors or [np.pi]) > 15)
    }
