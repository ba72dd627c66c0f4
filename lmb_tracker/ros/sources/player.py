"""The `player` executable: publishes a detections CSV on the configured topics, with its tf."""

import math
import time

from scipy.spatial.transform import Rotation

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.messages.inputs.dispatch import converter_for
from lmb_tracker.parameters.rule import Rule
from lmb_tracker.parameters.table import Settings
from lmb_tracker.recordings.csv_recording import read_recording
from lmb_tracker.recordings.detections_csv import CsvScan, read_detections
from lmb_tracker.ros import topics
from lmb_tracker.ros.process import Process
from lmb_tracker.ros.sources.bodies import BODIES, IMAGE_BOXES
from lmb_tracker.ros.sources.filling import filled
from lmb_tracker.ros.sources.pacing import Pacing
from lmb_tracker.ros.sources.rotations import quaternion_of_yaw
from lmb_tracker.simulation.message_parts import header, transform_message

_WAIT_FOR_SUBSCRIBERS = 10.0
_SETTLE = 0.7


def _settings(process: Process, path: str) -> Settings:
    """With no sensors configured, each is a PoseArray or image boxes, on a topic of its name."""
    values = process.arguments.values
    if not any(key.startswith("sensors.") for key in values):
        for scan in read_detections(path):
            values.setdefault(f"sensors.{scan.sensor}.model", "position")
            if not scan.has_range:
                values[f"sensors.{scan.sensor}.model"] = "bearing"
            if scan.image:
                values[f"sensors.{scan.sensor}.type"] = "Detection2DArray"
    return process.arguments.settings()


def _types(settings: Settings, scans: list[CsvScan]) -> dict[str, str]:
    types = {name: converter_for(name, own).message_type for name, own in settings.sensors.items()}
    with_no_boxes = {scan.sensor for scan in scans if not scan.image}
    for name, kind in types.items():
        if kind not in BODIES or (kind == IMAGE_BOXES and name in with_no_boxes):
            allowed = (
                "for the player, PoseArray, RadarScan, PointCloud2, Detection3DArray or, if the "
                "file has its image boxes, Detection2DArray"
            )
            raise ParameterError.wrong(f"sensors.{name}.type", settings.sensors[name].type, allowed)
    return types


def player(process: Process) -> None:
    path = process.arguments.take("file", Rule("", ""))
    speed = process.arguments.take("speed", Rule(1.0, "", low=0.01, high=1000))
    if not path:
        raise ParameterError.wrong("file", path, "the path of a detections CSV")
    if speed != 1 and not process.use_sim_time:
        raise ParameterError.wrong("speed", speed, "1, unless use_sim_time is true")
    settings = _settings(process, path)
    recording = read_recording(path, settings, sort=False)
    types = _types(settings, [scan for _, scan in recording])

    node = process.node("player", has_clock=False, start_parameter_services=False)
    for name, kind in types.items():
        own = (scan.detections for _, scan in recording if scan.sensor == name)
        if lost := {column for found in own for column in BODIES[kind].leaves_out(found)}:
            node.get_logger().warning(
                f"a {kind} has no place for the {', '.join(sorted(lost))} of {name}; "
                f"choose another sensors.{name}.type"
            )
    profile = topics.qos(100)
    tf = topics.publisher(node, "tf2_msgs/msg/TFMessage", "/tf", profile)
    publishers = {
        name: topics.publisher(node, types[name], settings.sensors[name].topic, profile)
        for name in types
    }
    camera_infos = {
        name: topics.publisher(node, "sensor_msgs/msg/CameraInfo", own.camera_info, profile)
        for name, own in settings.sensors.items()
        if types[name] == IMAGE_BOXES
    }
    deadline = time.monotonic() + _WAIT_FOR_SUBSCRIBERS
    while time.monotonic() < deadline and not all(
        one.get_subscription_count() for one in [*publishers.values(), *camera_infos.values()]
    ):
        if process.stopping.wait(0.05):
            return

    start, shift = recording[0][0], 0.0
    if not process.use_sim_time:  # Whole windows keep each scan's place in its own.
        shift = math.ceil((time.time() + _SETTLE - start) * settings.rate) / settings.rate
    node.get_logger().info(f"playing {len(recording)} scans, with {shift:.6f} s added to stamps")
    pacing = Pacing(process, node, start + shift, speed)

    def frame_of(scan: CsvScan) -> str:
        return settings.sensors[scan.sensor].frame or scan.sensor

    def calibrate(scan: CsvScan) -> None:
        if scan.image and (publisher := camera_infos.get(scan.sensor)):
            info = {"header": header(scan.time + shift, frame_of(scan)), **scan.image.camera_info}
            publisher.publish(filled(publisher.msg_type(), info))

    # Each camera's first boxes must not overtake its first CameraInfo.
    for first in {scan.sensor: scan for _, scan in reversed(recording)}.values():
        calibrate(first)
    pacing.hold(_SETTLE)

    def publish(scan: CsvScan) -> None:
        stamp, frame, turn = scan.time + shift, frame_of(scan), quaternion_of_yaw(scan.pose.yaw)
        if scan.image and scan.sensor in camera_infos:
            calibrate(scan)
            turn = Rotation.from_matrix(scan.pose.rotation(3) @ scan.image.rotation).as_quat()
        if frame != settings.frame:
            link = transform_message(stamp, settings.frame, frame, scan.pose[:3], turn)
            tf.publish(filled(tf.msg_type(), {"transforms": [link]}))
        publisher, body = publishers[scan.sensor], BODIES[types[scan.sensor]].of(scan)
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
