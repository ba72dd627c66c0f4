"""nuScenes' scene 103: all that a lidar detector found, in ten classes at 2 Hz.

A case names the detector.
"""

import io
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import nuscenes_data
from bags import Recording, detection, header, xyz, yawed
from clear_mot import Objects, Step, clear_mot
from kitti_data import LABELS as BOXES
from nuscenes_data import pose
from outputs import Output

from lmb_tracker.common.arrays import Array

REACH, GATE = {"car": 50, "pedestrian": 40}, 2.0  # m, as nuScenes has them
LATENCY, SLACK = 0.06, 0.26
_SAMPLES = slice(40)
_CLASSES = (
    *("", "pedestrian", "car", "bicycle", "motorcycle", "bus", "trailer", "truck"),
    *("construction_vehicle", "barrier", "traffic_cone"),
)
# The files' columns. As in KITTI, a box is in the camera's frame and is placed by its floor.
_FRAME, _CLASS, _SCORE, _HEIGHT, _WIDTH, _LENGTH, _FLOOR, _YAW = 0, 1, 6, 7, 8, 9, slice(10, 13), 13


def _detections(rows: Array, sample: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """In base_link."""
    camera = pose(sample["cams"]["CAM_FRONT"], "sensor2ego")
    for row in rows:
        centre = camera.apply(row[_FLOOR] - [0, row[_HEIGHT] / 2, 0])
        x, y, _ = camera.turn.apply([np.cos(row[_YAW]), 0, -np.sin(row[_YAW])])
        placed = {"position": xyz(centre), "orientation": xyz(yawed(np.arctan2(y, x)))}
        box = {"center": placed, "size": xyz(row[[_LENGTH, _WIDTH, _HEIGHT]])}
        yield detection(_CLASSES[int(row[_CLASS])], row[_SCORE], box)


def record(case: str) -> Recording:
    file = BOXES.read(f"data/nuScenes/detection/{case}_all_val/scene-0103.txt")
    table, recording = np.loadtxt(io.BytesIO(file), delimiter=","), Recording()
    for frame, sample in enumerate(nuscenes_data.samples()[_SAMPLES]):
        time, (shift, turn) = sample["timestamp"] / 1e6, pose(sample, "ego2global")
        recording.transform(time, "map", "base_link", shift, turn.as_quat())
        found = list(_detections(table[table[:, _FRAME] == frame], sample))
        values = {"header": header(time, "base_link"), "detections": found}
        recording.add(
            "/lidar/detections", "vision_msgs/msg/Detection3DArray", time + LATENCY, values
        )
    return recording


def _is_near(places: Array, sample: dict[str, Any], kind: str) -> Array:
    return np.linalg.norm(places - pose(sample, "ego2global").shift[:2], axis=1) < REACH[kind]


@cache
def _truth(kind: str) -> list[Objects]:
    boxes, places, counts = [], [], []
    for sample in nuscenes_data.samples()[_SAMPLES]:
        boxes.append(sample["gt_boxes"][own := sample["gt_names"] == kind])
        on_car = pose(sample, "lidar2ego").apply(boxes[-1][:, :3])
        places.append(pose(sample, "ego2global").apply(on_car)[:, :2])
        counts.append(sample["valid_flag"][own] & _is_near(places[-1], sample, kind))
    return list(map(Objects, nuscenes_data.ids_of(boxes, places), places, counts))


def _steps(output: Output, kind: str) -> Iterator[Step]:
    for sample, labels in zip(nuscenes_data.samples()[_SAMPLES], _truth(kind), strict=True):
        time = sample["timestamp"] / 1e6
        rows = [row for row in output.rows(time, SLACK) if row["class"] == kind]
        ids, places = output.moved(rows, time)
        yield labels, Objects(ids, places, _is_near(places, sample, kind))


def score(outputs: dict[str, Output]) -> dict[str, float]:
    (output,) = outputs.values()
    figures = {kind: clear_mot(_steps(output, kind), GATE) for kind in REACH}
    return {f"{kind} {name}": figures[kind][name] for kind in REACH for name in ("MOTA", "IDF1")}
