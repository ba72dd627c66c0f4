"""Detections as the body of each message type that the player publishes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.recordings.detections_csv import CsvScan
from lmb_tracker.ros.sources.rotations import quaternion_of_yaw
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.simulation.message_parts import xyz

_FLOAT64 = 8
_COLUMNS = {
    "range_rate": "range_rate",
    "range_rate_std": "range_rate_std",
    "strength": "strength",
    "score": "score",
    "classes": "class",
    "size": "length, width, height",
    "heading": "yaw",
    "covariance": "covariance",
}


def _poses(found: Detections) -> list[dict[str, Any]]:
    x, y, _ = (np.zeros((len(found), 3)) if found.heading is None else found.heading).T
    return [
        {"position": xyz(point), "orientation": xyz(quaternion_of_yaw(yaw))}
        for point, yaw in zip(found.points, np.arctan2(y, x).tolist(), strict=True)
    ]


def _pose_array(scan: CsvScan) -> dict[str, Any]:
    return {"poses": _poses(scan.detections)}


def _radar_scan(scan: CsvScan) -> dict[str, Any]:
    found = scan.detections
    x, y, z = found.points.T
    columns = (
        np.linalg.norm(found.points, axis=1),
        np.arctan2(y, x),
        np.arctan2(z, np.hypot(x, y)),
        np.full(len(found), np.nan) if found.range_rate is None else found.range_rate,
        np.zeros(len(found)) if found.strength is None else found.strength,
    )
    names = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    return {
        "returns": [dict(zip(names, row, strict=True)) for row in np.transpose(columns).tolist()]
    }


def _point_cloud(scan: CsvScan) -> dict[str, Any]:
    found = scan.detections
    offered: dict[str, Array | None] = {
        **dict(zip("xyz", found.points.T, strict=True)),
        "range_rate": found.range_rate,
        "range_rate_std": found.range_rate_std,
        "intensity": found.strength,
    }
    columns = {name: values for name, values in offered.items() if values is not None}
    rows = np.column_stack(list(columns.values())).astype("<f8")
    return {
        "height": 1,
        "width": len(rows),
        "fields": [
            {"name": name, "offset": 8 * place, "datatype": _FLOAT64, "count": 1}
            for place, name in enumerate(columns)
        ],
        "point_step": 8 * len(columns),
        "row_step": rows.nbytes,
        "data": rows.tobytes(),
    }


def _results(found: Detections, row: int) -> list[dict[str, Any]]:
    if found.score is None and found.classes is None and found.covariance is None:
        return []
    covariance = np.zeros((6, 6))
    if found.covariance is not None:
        covariance[:3, :3] = found.covariance[row]
    hypothesis = {
        "class_id": "" if found.classes is None else str(found.classes[row, 0]),
        "score": 1.0 if found.score is None else float(found.score[row]),
    }
    return [{"hypothesis": hypothesis, "pose": {"covariance": covariance.ravel()}}]


def _detection_3d_array(scan: CsvScan) -> dict[str, Any]:
    found = scan.detections
    sizes = np.zeros((len(found), 3)) if found.size is None else found.size
    return {
        "detections": [
            {"results": _results(found, row), "bbox": {"center": pose, "size": xyz(sizes[row])}}
            for row, pose in enumerate(_poses(found))
        ]
    }


def _detection_2d_array(scan: CsvScan) -> dict[str, Any]:
    boxes = [
        {"center": {"position": {"x": u, "y": v}}, "size_x": width, "size_y": height}
        for u, v, width, height in (scan.image.pixels.tolist() if scan.image else [])
    ]
    return {
        "detections": [
            {"results": _results(scan.detections, row), "bbox": box}
            for row, box in enumerate(boxes)
        ]
    }


class Body(NamedTuple):
    of: Callable[[CsvScan], dict[str, Any]]
    holds: tuple[str, ...]  # fields of `Detections`

    def leaves_out(self, found: Detections) -> set[str]:
        """The CSV's columns that the message has no place for."""
        return {
            column
            for field, column in _COLUMNS.items()
            if field not in self.holds and getattr(found, field) is not None
        }


IMAGE_BOXES = "vision_msgs/msg/Detection2DArray"
BODIES = {
    IMAGE_BOXES: Body(_detection_2d_array, ("score", "classes")),
    "geometry_msgs/msg/PoseArray": Body(_pose_array, ("heading",)),
    "radar_msgs/msg/RadarScan": Body(_radar_scan, ("range_rate", "strength")),
    "sensor_msgs/msg/PointCloud2": Body(_point_cloud, ("range_rate", "range_rate_std", "strength")),
    "vision_msgs/msg/Detection3DArray": Body(
        _detection_3d_array, ("score", "classes", "size", "heading", "covariance")
    ),
}
