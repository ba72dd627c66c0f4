"""Detectors' own messages, from bags that carry their definitions. None of them is installed."""

import numpy as np
import pytest

from lmb_tracker.fusion.replay import Replay
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.parameters.validation import all_values, build_settings
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.recordings.tracks_csv import read_trajectories
from support.command import command

pytest.importorskip("rosbags.rosbag2")
from lmb_tracker.recordings import bag
from lmb_tracker.recordings.bag_recording import BagRecording
from support.detector_types import STORE
from support.foreign import header, write_bag

AT, SIZE = {"x": 5, "y": 1, "z": 0.5}, {"x": 4, "y": 2, "z": 1.5}
POSE = {"position": AT, "orientation": {"z": 0.5**0.5, "w": 0.5**0.5}}
YOLO = {"class_name": "person", "score": 0.75, "mask": [{}, {}]}
YOLO_BOX = {"center": {"position": {"x": 240, "y": 268}}, "size": {"x": 40, "y": 136}}
ZED = {"label": "Person", "confidence": 75, "position": [5, 1, 0.5], "dimensions_3d": [2, 1.5, 4]}
KINEMATICS = {"pose_with_covariance": {"pose": POSE, "covariance": 0.04 * np.eye(6).ravel()}}
AUTOWARE = {
    "existence_probability": 0.75,
    "classification": [{"label": 2, "probability": 0.25}, {"label": 1, "probability": 0.5}],
    "kinematics": KINEMATICS | {"orientation_availability": 1, "has_position_covariance": True},
    "shape": {"footprint": {"points": [{}]}, "dimensions": SIZE},
}
MARKER = {"type": 1, "pose": POSE, "scale": SIZE}
# The type, its list, the elements, and what the first must give.
PRESETS = {
    "yolo": ("yolo_msgs/msg/DetectionArray", "detections", [YOLO | {"bbox": YOLO_BOX}], {}),
    "yolo_3d": (
        "yolo_msgs/msg/DetectionArray",
        "detections",
        [YOLO | {"bbox3d": {"center": POSE, "size": SIZE, "frame_id": "map"}}],
        {"score": 0.75, "classes": ["person"], "size": [4, 2, 1.5]},
    ),
    "zed": (
        "zed_interfaces/msg/ObjectsStamped",
        "objects",
        [ZED | {"position_covariance": np.arange(6) / 8}, ZED | {"tracking_state": 2}],
        {
            "score": 0.75,
            "size": [4, 2, 1.5],
            "covariance": np.divide([[0, 1, 2], [1, 3, 4], [2, 4, 5]], 8),
        },
    ),
    "depthai": (
        "depthai_ros_msgs/msg/SpatialDetectionArray",
        "detections",
        [{"position": AT, "results": [{"score": 0.125}, {"class_id": "15", "score": 0.75}]}],
        {"score": 0.75, "classes": ["15", ""], "class_scores": [0.75, 0.125]},
    ),
    "autoware": (
        "autoware_perception_msgs/msg/DetectedObjects",
        "objects",
        [AUTOWARE],
        {
            "score": 0.75,
            "classes": ["car", "truck"],
            "heading": [0, 1, 0],
            "covariance": 0.04 * np.eye(3),
        },
    ),
    "MarkerArray": (
        "visualization_msgs/msg/MarkerArray",
        "markers",
        [{"action": 3}, MARKER, MARKER | {"type": 9}, MARKER | {"action": 2}],
        {"size": [4, 2, 1.5], "heading": [0, 1, 0]},
    ),
}


def bag_of(path, kind, field, elements, **more):
    frame = "eye" if "yolo" in kind or field == "things" else "map"

    def values(time):
        own = [
            {"header": header(time, "" if one.get("action") else frame), **one} for one in elements
        ]
        return {"header": header(time, frame), field: own}

    turn = {"x": -0.5, "y": 0.5, "z": -0.5, "w": 0.5}
    link = {"child_frame_id": "eye", "transform": {"translation": {"z": 1.2}, "rotation": turn}}
    info = {"width": 640, "height": 480, "k": [400, 0, 320, 0, 400, 240, 0, 0, 1]}
    topics = {
        "/tf": (
            "tf2_msgs/msg/TFMessage",
            lambda t: {"transforms": [{"header": header(t), **link}]},
        ),
        "/camera_info": ("sensor_msgs/msg/CameraInfo", lambda _: info),
        "/a": (kind, values),
    }
    return write_bag(path, STORE, topics | more)


def first_reading(path, **sensor):
    converter = dispatch.converter_for("a", build_settings({"sensors.a": sensor}).sensors["a"])
    with bag.opened(path) as opened:
        dispatch.describe(converter, opened.deserialiser("/a").schema)
        return converter.read_serialised(next(opened.messages(["/a"]))[2])


def last_position(path, settings):
    outputs = []
    replay = Replay(settings, lambda tracks, _: outputs.append(tracks))
    with bag.opened(path) as opened:
        assert len(list(BagRecording(opened, replay))) == 45
    replay.finish()
    return outputs[-1].position.round().tolist()


@pytest.mark.parametrize("name", [name for name in PRESETS if name != "yolo"])
def test_a_preset_reads_what_its_detector_says(tmp_path, name):
    *layout, expected = PRESETS[name]
    reading = first_reading(bag_of(tmp_path / "b", *layout), type=name)
    assert (reading.time, reading.frame) == (pytest.approx(100.1), "map")
    assert reading.content.points.tolist() == [[5, 1, 0.5]]
    for part, value in expected.items():
        found = getattr(reading.content, part)[0]
        assert found.tolist() == value if part == "classes" else np.allclose(found, value)


@pytest.mark.parametrize("name", PRESETS)
def test_init_recognises_a_preset_and_its_configuration_tracks(tmp_path, name):
    path, config = bag_of(tmp_path / "b", *PRESETS[name][:3]), tmp_path / "c.yaml"
    command("init", path, "--out", config)
    assert [sensor.type for sensor in load_settings(config).sensors.values()] == [name]
    alone = ["--set", "sensors.a.range_from=ground"] * (name == "yolo")
    command("replay", path, "--config", config, "--out", tmp_path / "t.csv", *alone)
    assert read_trajectories(tmp_path / "t.csv").position[-1, :2].round().tolist() == [5, 1]


def test_init_leaves_out_markers_beside_real_detections(tmp_path):
    poses = ("geometry_msgs/msg/PoseArray", lambda t: {"header": header(t), "poses": [POSE]})
    path = bag_of(tmp_path / "b", *PRESETS["MarkerArray"][:3], **{"/real": poses})
    command("init", path, "--out", tmp_path / "c.yaml")
    assert list(load_settings(tmp_path / "c.yaml").sensors) == ["real"]
    assert "may only picture" in (tmp_path / "c.yaml").read_text()


def test_what_autoware_marks_as_unset_is_not_used(tmp_path):
    kind, field, _, _ = PRESETS["autoware"]
    path = bag_of(tmp_path / "b", kind, field, [AUTOWARE, {"kinematics": KINEMATICS}])
    found = first_reading(path, type=kind).content
    assert not found.heading[1].any() and not found.covariance[1].any()
    assert found.classes[1].tolist() == ["", ""] and found.heading[0].any()


def test_fields_are_laid_over_a_preset_and_survive_a_dump(tmp_path):
    sensor = {"type": "yolo_3d", "fields": {"label": "class_id"}}
    path = bag_of(tmp_path / "b", *PRESETS["yolo_3d"][:3])
    assert first_reading(path, **sensor).content.classes.tolist() == [["0"]]
    settings = build_settings({"sensors.a": sensor})
    assert build_settings(all_values(settings)) == settings


def test_a_type_of_ones_own_is_read_by_its_fields(tmp_path):
    thing = {"tags": ["a", "cart"], "at": [3, 4], "yaw": np.pi, "speed": {"x": 5}}
    path = bag_of(tmp_path / "b", "own/msg/Things", "things", [thing, {"at": [1]}])
    fields = {
        "position": ["at.0", "at[1]"],
        "heading": "yaw",
        "velocity": "speed",
        "label": "tags.1",
    }
    found = first_reading(path, type="own/Things", fields={"list": "things", **fields}).content
    np.testing.assert_equal(found.points, [[3, 4, 0], [1, np.nan, 0]])
    np.testing.assert_allclose(found.heading[0], [-1, 0, 0], atol=1e-6)
    assert found.range_rate[0] == 3 and found.classes.tolist() == [["cart"], [""]]


@pytest.mark.parametrize("box", ["bbox", ["xmin", "ymin", "xmax", "ymax"]])
def test_an_image_box_of_ones_own_is_tracked(tmp_path, box):
    corners = {"xmin": 220, "ymin": 200, "xmax": 260, "ymax": 336}
    layout = PRESETS["yolo"][:3] if box == "bbox" else ("own/msg/Things", "things", [corners])
    sensor = {"type": layout[0], "fields": {"list": layout[1], "box": box}, "range_from": "ground"}
    settings = build_settings({"sensors.a": sensor})
    assert last_position(bag_of(tmp_path / "b", *layout), settings) == [[5, 1]]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ("{list: thing}", ["fields.list is 'thing'", "it has header (Header), things (Thing[])"]),
        ("{list: header, position: x}", ["no list of messages"]),
        ("{list: things}", ["fields.position", "tags (string[]), at (float32[])"]),
        ("{list: things, position: speed.u}", ["has no field u; it has x (float64), y"]),
        ("{list: things, position: at}", ["at is a list; pick one, as in at.0"]),
        ("{list: things, position: yaw}", ["1 number(s); allowed: 2 or 3"]),
        ("{list: things, position: speed, score: tags.0}", ["fields.score", "string is no number"]),
        ("{list: things, position: speed, heading: speed}", ["fields.heading", "one by one"]),
        ("{position: things.speed}", ["things is a list"]),
        ("{position: speed, box: speed}", ["make two sensors"]),
    ],
)
def test_a_wrong_path_stops_start_up_and_lists_what_exists(tmp_path, fields, words):
    path = bag_of(tmp_path / "b", "own/msg/Things", "things", [])
    (tmp_path / "c.yaml").write_text(f"sensors.a: {{type: own/msg/Things, fields: {fields}}}")
    options = ["--config", tmp_path / "c.yaml", "--out", tmp_path / "t.csv"]
    _, said = command("replay", path, *options, code=2)
    assert all(word in said for word in words) and said.count("\n") == 1, said
