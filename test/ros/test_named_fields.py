"""Messages that are read by their fields, and parameters that are lists, in the running node."""

import numpy as np
import yaml
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.parameters.yaml_file import load_settings
from support import messages
from support.rig import positions

PATH, MARKERS = "nav_msgs/msg/Path", "visualization_msgs/msg/MarkerArray"
SENSORS = {
    "path": {"type": PATH, "fields": {"list": "poses", "position": "pose", "heading": "pose"}},
    "shapes": {"type": "MarkerArray"},
    "boxes": {"type": "Detection3DArray", "classes": ["person", 7]},
    "camera": {"type": "Detection2DArray", "image_size": [320, 240], "range_from": "ground"},
}


def dumped(rig):
    """As `ros2 param dump` does it."""
    names = rig.call("tracker/list_parameters", ListParameters, ListParameters.Request())
    request = GetParameters.Request(names=names.result.names)
    values = rig.call("tracker/get_parameters", GetParameters, request).values
    flat = dict(zip(request.names, map(parameter_value_to_python, values), strict=True))
    return yaml.safe_dump({"/tracker": {"ros__parameters": flat}})


def test_fields_presets_and_lists_work_live_and_survive_a_dump(rig, tmp_path):
    rig.publisher("/tf_static", messages.TF, matched=False, latched=True).publish(
        messages.tf(0, "map", "camera", (0, 0, 1.2), messages.OPTICAL)
    )
    parameters = {"sensors": {name: own | {"max_range": 20} for name, own in SENSORS.items()}}
    for name, x in (("path", -5), ("shapes", -10), ("boxes", -15)):
        parameters["sensors"][name]["region"] = [x - 2, x + 2, -9, 9]
    rig.track(parameters)
    kinds = (PATH, MARKERS, messages.BOXES_3D, messages.BOXES)
    path, shapes, boxes, camera = map(rig.publisher, SENSORS, kinds)
    info = rig.publisher("camera_info", messages.INFO)
    turned = {"position": {"x": -5.0}, "orientation": {"z": np.sin(0.5), "w": np.cos(0.5)}}
    found = [messages.box_3d([-15, 3]), messages.box_3d([-15, -3], [("7", 0.9)])]

    def publish():
        info.publish(messages.camera_info())
        path.publish(messages.message(PATH, rig.now, "map", poses=[{"pose": turned}]))
        cube = {"header": messages.header(rig.now, "map"), "type": 1}
        cube["pose"] = {"position": {"x": -10.0}}
        shapes.publish(messages.filled(shapes.msg_type(), {"markers": [cube]}))
        boxes.publish(messages.message(messages.BOXES_3D, rig.now, "map", detections=found))
        camera.publish(messages.boxes(rig.now, [np.divide(messages.person_box(5, 1), 2)]))

    rig.drive(20, publish)
    expected = [(-15, -3), (-10, 0), (-5, 0), (5, 1)]
    np.testing.assert_allclose(sorted(positions(rig.tracks[-1])), expected, atol=0.2)
    (turn,) = (one.pose.pose.orientation for one in rig.tracks[-1].tracks if "path" in one.sensors)
    assert abs(2 * np.arctan2(turn.z, turn.w) - 1) < 0.01

    (tmp_path / "dump.yaml").write_text(dumped(rig))
    assert load_settings(tmp_path / "dump.yaml") == build_settings(parameters)


def test_a_wrong_path_stops_start_up_and_lists_the_fields(rig):
    sensor = {"type": PATH, "fields": {"list": "poses", "position": "place"}}
    program = rig.start("tracker", {"sensors.a": sensor})
    assert program.wait() == 2 and program.log.count("\n") == 1
    assert "fields.position" in program.log and "header (Header), pose (Pose)" in program.log
