"""The `player` executable: publishes a detections CSV on the configured topics, with its tf."""

import math
import time
from typing import Any

import numpy as np

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.messages.inputs.dispatch import converter_for
from lmb_tracker.parameters.rule import Rule
from lmb_tracker.parameters.table import Settings
from lmb_tracker.recordings.csv_recording import read_recording
from lmb_tracker.recordings.detections_csv import CsvScan, read_detections
from lmb_tracker.ros import topics
from lmb_tracker.ros.process import Process
from lmb_tracker.ros.sources.filling import filled
from lmb_tracker.ros.sources.pacing import Pacing
from lmb_tracker.ros.sources.rotations import quaternion_of_yaw
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.simulation.robot_scene import header, transform_message

_WAIT_FOR_SUBSCRIBERS = 10.0
_SETTLE = 0.7
_FLOAT64 = 8


def _pose_array(found: Detections) -> dict[str, Any]:
    return {"poses": [{"position": {"x": x, "y": y, "z": z}} for x, y, z in found.points.tolist()]}


def _radar_scan(found: Detections) -> dict[str, Any]:
    x, y, z = found.points.T
    rates = np.full(len(found), np.nan) if found.range_rate is None else found.range_rate
    columns = (
        np.linalg.norm(found.points, axis=1),
        np.arctan2(y, x),
        np.arctan2(z, np.hypot(x, y)),
        rates,
    )
    names = ("range", "azimuth", "elevation", "doppler_velocity")
    return {
        "returns": [dict(zip(names, row, strict=True)) for row in np.transpose(columns).tolist()]
    }


def _point_cloud(found: Detections) -> dict[str, Any]:
    rows = (
        found.points
        if found.range_rate is None
        else np.column_stack([found.points, found.range_rate])
    )
    names = ("x", "y", "z", "range_rate")[: rows.shape[1]]
    return {
        "height": 1,
        "width": len(rows),
        "fields": [
            {"name": name, "offset": 8 * place, "datatype": _FLOAT64, "count": 1}
            for place, name in enumerate(names)
        ],
        "point_step": 8 * len(names),
        "row_step": rows.nbytes,
        "data": rows.astype("<f8").tobytes(),
    }


_BODIES = {
    "geometry_msgs/msg/PoseArray": _pose_array,
    "radar_msgs/msg/RadarScan": _radar_scan,
    "sensor_msgs/msg/PointCloud2": _point_cloud,
}


def _settings(process: Process, path: str) -> Settings:
    """With no sensors configured, each of the file's is a PoseArray on a topic of its name."""
    values = process.arguments.values
    if not any(key.startswith("sensors.") for key in values):
        for scan in read_detections(path):
            values.setdefault(f"sensors.{scan.sensor}.model", "position")
            if not scan.has_range:
                values[f"sensors.{scan.sensor}.model"] = "bearing"
    return process.arguments.settings()


def player(process: Process) -> None:
    path = process.arguments.take("file", Rule("", ""))
    speed = process.arguments.take("speed", Rule(1.0, "", low=0.01, high=1000))
    if not path:
        raise ParameterError.wrong("file", path, "the path of a detections CSV")
    if speed != 1 and not process.use_sim_time:
        raise ParameterError.wrong("speed", speed, "1, unless use_sim_time is true")
    settings = _settings(process, path)
    recording = read_recording(path, settings, sort=False)
    types = {name: converter_for(name, own).message_type for name, own in settings.sensors.items()}
    for name in (name for name in types if types[name] not in _BODIES):
        allowed = "PoseArray, RadarScan or PointCloud2, for the player"
        raise ParameterError.wrong(f"sensors.{name}.type", settings.sensors[name].type, allowed)

    node = process.node("player", has_clock=False, start_parameter_services=False)
    profile = topics.qos(100)
    tf = topics.publisher(node, "tf2_msgs/msg/TFMessage", "/tf", profile)
    publishers = {
        name: topics.publisher(node, types[name], settings.sensors[name].topic, profile)
        for name in types
    }
    deadline = time.monotonic() + _WAIT_FOR_SUBSCRIBERS
    while time.monotonic() < deadline and not all(
        one.get_subscription_count() for one in publishers.values()
    ):
        if process.stopping.wait(0.05):
            return

    start, shift = recording[0][0], 0.0
    if not process.use_sim_time:  # Whole windows keep each scan's place in its own.
        shift = math.ceil((time.time() + _SETTLE - start) * settings.rate) / settings.rate
    node.get_logger().info(f"playing {len(recording)} scans, with {shift:.6f} s added to stamps")
    pacing = Pacing(process, node, start + shift, speed)
    pacing.hold(_SETTLE)

    def publish(scan: CsvScan) -> None:
        stamp, frame = scan.time + shift, settings.sensors[scan.sensor].frame or scan.sensor
        if frame != settings.frame:
            link = transform_message(
                stamp, settings.frame, frame, scan.pose[:3], quaternion_of_yaw(scan.pose.yaw)
            )
            tf.publish(filled(tf.msg_type(), {"transforms": [link]}))
        publisher, body = publishers[scan.sensor], _BODIES[types[scan.sensor]](scan.detections)
        publisher.publish(filled(publisher.msg_type(), {"header": header(stamp, frame), **body}))

    for arrival, scan in recording:
        if not pacing.wait_until(arrival + shift):
            return
        publish(scan)
    # Long enough for the last window to close, and for DDS to deliver.
    pacing.wait_until(
        recording[-1][0] + shift + 1 / settings.rate + settings.max_delay + 0.1 * speed
    )
    process.stopping.wait(0.3)
