"""Detectors' messages as their nodes really fill them, and what `init` makes of such bags."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.recordings.tracks_csv import read_trajectories
from support.command import command

pytest.importorskip("rosbags.rosbag2")
from lmb_tracker.recordings import bag
from support.detector_types import STORE
from support.foreign import header, write_bag

AUTOWARE = "autoware_perception_msgs/msg/DetectedObjects"
DEPTHAI, BOXES_3D = "depthai_ros_msgs/msg/SpatialDetectionArray", "vision_msgs/msg/Detection3DArray"
YOLO, POSES = "yolo_msgs/msg/DetectionArray", "geometry_msgs/msg/PoseArray"
# From 2.5 m up, and pitched down by 30 degrees.
EYE = Rotation.from_euler("y", 30, degrees=True) * Rotation.from_quat([-0.5, 0.5, -0.5, 0.5])
NO_FIELDS = {"width": 1, "height": 1, "point_step": 4, "data": [0] * 4}
INFO = {"width": 640, "height": 480, "k": [400, 0, 320, 0, 400, 240, 0, 0, 1]}


def xyz(values):
    return dict(zip("xyzw", map(float, values), strict=False))


def topic(kind, field, elements, frame="map"):
    """`elements` and `frame` may be functions of time."""

    def values(time):
        own, name = (one(time) if callable(one) else one for one in (elements, frame))
        return {"header": header(time, name), field: own}

    return kind, values


def tf(parent="map", child="eye_optical", turn=EYE, lag=0.0):
    pose = {"translation": {"z": 2.5}, "rotation": xyz(turn.as_quat())}
    link = {"child_frame_id": child, "transform": pose}
    kind = "tf2_msgs/msg/TFMessage"
    return kind, lambda t: {"transforms": [{"header": header(t - lag, parent), **link}]}


def camera_info(frame="eye_optical"):
    return "sensor_msgs/msg/CameraInfo", lambda t: {"header": header(t, frame), **INFO}


def walker(time):
    return np.array([6 - (time - 100), 1.0, 0.9])


def seen(time, place=walker):
    """The position in the optical frame, and the image box's centre and size."""
    x, y, z = EYE.inv().apply(place(time) - [0, 0, 2.5])
    return (x, y, z), (320 + 400 * x / z, 240 + 400 * y / z), (200 / z, 680 / z)


def poses(frame="map", place=walker):
    return topic(POSES, "poses", lambda t: [{"position": xyz(place(t))}], frame)


def first_detections(tmp_path, messages, **sensor):
    settings = build_settings({"sensors.a": {"type": messages[0], **sensor}}).sensors["a"]
    converter = dispatch.converter_for("a", settings)
    with bag.opened(write_bag(tmp_path / "b", STORE, {"/a": messages})) as opened:
        dispatch.describe(converter, (decode := opened.deserialiser("/a")).schema)
        return dispatch.read(converter, next(opened.messages(["/a"]))[2], decode).content


class Learned:
    """`init` on a bag of these topics, and then `replay`."""

    def __init__(self, folder, topics, *changes):
        path, config, out = write_bag(folder / "b", STORE, topics), folder / "c", folder / "t.csv"
        _, self.init_said = command("init", path, "--out", config)
        self.text, self.settings = config.read_text(), load_settings(config)
        self.sensors = {one.topic: one for one in self.settings.sensors.values()}
        options = ["--config", config, "--out", out, "--set", "rate=10", *changes]
        _, self.replay_said = command("replay", path, *options)
        tracks = read_trajectories(out)
        self.last = tracks.position[tracks.time == tracks.time.max(initial=0), :2]

    @property
    def follows_the_walker(self):
        return len(self.last) == 1 and np.allclose(self.last, walker(101.5)[:2], atol=0.3)


def obstacle(score=0.0, yaw=0.0, corners=(), size=(0, 0, 1)):
    turn = Rotation.from_euler("z", yaw).as_quat()
    pose = {"pose": {"position": xyz([5, 1, 0]), "orientation": xyz(turn)}}
    shape = {"footprint": {"points": list(map(xyz, corners))}, "dimensions": xyz(size)}
    kinematics = {"pose_with_covariance": pose}
    return {"existence_probability": score, "kinematics": kinematics, "shape": shape}


def test_an_unscored_obstacle_beside_a_scored_one_is_not_taken_for_a_weak_one(tmp_path):
    things = [obstacle(0.0), obstacle(0.25), obstacle(np.nan), obstacle(-2.0)]
    found = first_detections(tmp_path, topic(AUTOWARE, "objects", things))
    assert found.score.tolist() == [1, 0.25, 1, -2]


def test_a_polygon_gives_the_size_and_centre_of_the_box_round_it(tmp_path):
    corners = [(3, 0.5), (-1, 0.5), (-1, -0.5), (3, 0)]
    things = [
        obstacle(corners=corners),
        obstacle(),
        obstacle(corners=corners, yaw=np.pi / 2),
        obstacle(corners=corners, size=(2, 2, 2)),
        obstacle(corners=[(np.inf, 0), (0, 1)]),
    ]
    found = first_detections(tmp_path, topic(AUTOWARE, "objects", things))
    assert found.size.tolist() == [[4, 1, 1], [0, 0, 1], [4, 1, 1], [2, 2, 2], [0, 0, 1]]
    np.testing.assert_allclose(found.points[:, :2], [[6, 1], [5, 1], [5, 2], [5, 1], [5, 1]])


def test_a_zed_body_is_a_person_whatever_its_id(tmp_path):
    bodies = [{"label": label} for label in ("Body_3", "Body_-1", "Vehicle", "Body_part", "Zone_3")]
    found = first_detections(
        tmp_path, topic("zed_interfaces/msg/ObjectsStamped", "objects", bodies)
    )
    assert found.classes[:, 0].tolist() == ["Person", "Person", "Vehicle", "Body_part", "Zone_3"]


def test_init_says_how_to_turn_off_zeds_predictions(tmp_path):
    bodies = topic("zed_interfaces/msg/ObjectsStamped", "objects", [{"position": [5, 1, 0]}])
    assert "object_detection.prediction_timeout" in Learned(tmp_path, {"/a": bodies}).text


def oak(kind, sign, place=walker):
    def detections(time):
        (x, y, z), (u, v), (width, height) = seen(time, place)
        position, guess = xyz([x, sign * y, z]), {"class_id": "15", "score": 0.9}
        if kind == DEPTHAI:
            box = {"center": {"position": xyz([u, v])}, "size_x": width, "size_y": height}
            return [{"results": [guess], "bbox": box, "position": position}]
        box = {"center": {"position": xyz([u, v])}, "size": xyz([width, height, 0.01])}
        result = {"hypothesis": guess, "pose": {"pose": {"position": position}}}
        return [{"results": [result], "bbox": box}]

    return {"/tf": tf(), "/a": topic(kind, "detections", detections, "eye_optical")}


@pytest.mark.parametrize("kind", [DEPTHAI, BOXES_3D])
@pytest.mark.parametrize("sign", [1, -1])
def test_init_finds_which_way_a_depth_cameras_y_points(tmp_path, kind, sign):
    learned = Learned(tmp_path, oak(kind, sign))
    assert learned.sensors["/a"].flip_y == (sign < 0) and learned.follows_the_walker


def test_init_says_when_nothing_shows_which_way_y_points(tmp_path):
    learned = Learned(tmp_path, oak(DEPTHAI, -1, lambda _: walker(100)))
    assert not learned.sensors["/a"].flip_y and "set sensors.a.flip_y" in learned.init_said


def test_flip_y_mirrors_the_covariance_and_the_heading_too(tmp_path):
    thing, covariance = obstacle(yaw=np.pi / 4, size=(4, 2, 1)), np.zeros((6, 6))
    covariance[:3, :3] = [[9, 1, 2], [1, 9, 3], [2, 3, 9]]
    thing["kinematics"] |= {"has_position_covariance": True, "orientation_availability": 2}
    thing["kinematics"]["pose_with_covariance"]["covariance"] = covariance.ravel()
    found = first_detections(tmp_path, topic(AUTOWARE, "objects", [thing]), flip_y=True)
    assert (found.points.tolist(), found.size.tolist()) == ([[5, -1, 0]], [[4, 2, 1]])
    assert found.covariance.tolist() == [[[9, -1, 2], [-1, 9, -3], [2, -3, 9]]]
    np.testing.assert_allclose(found.heading, [[0.5**0.5, -(0.5**0.5), 0]])


def test_flip_y_is_refused_for_image_boxes(tmp_path):
    with pytest.raises(ParameterError, match=r"sensors\.a\.flip_y is True; allowed: false"):
        first_detections(tmp_path, yolo(), flip_y=True)


@pytest.mark.parametrize(("classes", "is_told"), [("person", True), ("7", False), ("15", False)])
def test_class_names_that_cannot_match_a_detectors_numbers_are_named(tmp_path, classes, is_told):
    said = Learned(tmp_path, oak(DEPTHAI, 1), f"sensors.a.classes=['{classes}']").replay_said
    assert ("sensors.a.classes is [person]" in said and "such as '15'" in said) == is_told
    assert ("cannot match" in said) == is_told


def yolo(place=walker, has_depth=False, shift=0.0, frame="eye_optical", since=0.0):
    def detections(time):
        _, (u, v), size = seen(time, place)
        box = {"center": {"position": xyz([u + shift, v])}, "size": xyz(size)}
        solid = {"center": {"position": xyz(place(time))}, "frame_id": "map"} if has_depth else {}
        found = [{"class_name": "person", "score": 0.9, "bbox": box, "bbox3d": solid}]
        return found if time > since else []

    return topic(YOLO, "detections", detections, frame)


CAMERA = {"/tf": tf(), "/camera_info": camera_info()}
TRACKED = {"/y/boxes": yolo(shift=2.0, since=100.3), "/y/detections": yolo()}


@pytest.mark.parametrize(
    ("topics", "kept"),
    [
        (CAMERA | TRACKED | {"/y/detections_3d": yolo(has_depth=True)}, "/y/detections_3d"),
        (CAMERA | TRACKED, "/y/detections"),
        ({"/poses": poses(), "/poses/relayed": poses()}, "/poses"),
    ],
)
def test_topics_that_repeat_one_detector_are_one_sensor(tmp_path, topics, kept):
    learned = Learned(tmp_path, topics)
    assert list(learned.sensors) == [kept] and f"it repeats {kept}" in learned.text


@pytest.mark.parametrize(
    "topics",
    [
        CAMERA | {"/a": yolo(), "/b": yolo(lambda t: walker(t) - [0, 2, 0])},
        CAMERA | {"/a": yolo(), "/b": yolo(frame="other"), "/tf_static": tf(child="other")},
        {"/a": poses(), "/b": poses(place=lambda t: walker(t) + 0.02)},
    ],
    ids=["two detectors on one image", "two cameras", "two sensors that agree"],
)
def test_sensors_that_only_share_their_stamps_are_both_kept(tmp_path, topics):
    assert sorted(Learned(tmp_path, topics).sensors) == ["/a", "/b"]


@pytest.mark.parametrize(
    ("others", "cause"),
    [
        ({"/b": yolo()}, "no CameraInfo"),
        ({"/b": yolo(frame=""), "/camera_info": camera_info("")}, "has a frame_id"),
        (
            {"/b": ("sensor_msgs/msg/PointCloud2", lambda _: NO_FIELDS)},
            "/b (PointCloud2) is left out",
        ),
    ],
)
def test_a_topic_that_cannot_be_used_does_not_stop_init(tmp_path, others, cause):
    learned = Learned(tmp_path, {"/a": poses(), **others})
    assert list(learned.sensors) == ["/a"] and cause in learned.text and learned.follows_the_walker


def test_a_sensor_of_which_no_scan_can_be_placed_is_named(tmp_path):
    learned = Learned(tmp_path, {"/b": yolo(), **CAMERA, "/a": poses("laser")})
    assert "b: no scan can be used: no transform" in learned.init_said
    assert learned.follows_the_walker


@pytest.mark.parametrize(
    ("topics", "frame", "warning"),
    [
        ({"/a": poses("")}, "map", "frame_id is empty"),
        (
            {"/a": poses(""), "/tf": tf("odom", "base_link", Rotation.identity())},
            "odom",
            "base_link",
        ),
        ({"/a": poses(lambda t: "laser" if t < 101 else "")}, "laser", ""),
        (
            {"/a": poses("laser"), "/tf": tf("odom", "laser", Rotation.identity(), lag=50)},
            "laser",
            "wrong if it moves",
        ),
    ],
    ids=["no frame", "no frame but tf", "a frame at times", "tf on another clock"],
)
def test_what_init_writes_runs_whatever_the_frames(tmp_path, topics, frame, warning):
    learned = Learned(tmp_path, topics)
    assert learned.settings.frame == frame and warning in learned.init_said
    assert "15 scans used" in learned.replay_said and learned.follows_the_walker


def test_a_camera_with_no_frame_id_takes_that_of_its_camera_info(tmp_path):
    learned = Learned(tmp_path, CAMERA | {"/a": yolo(frame="")})
    assert learned.sensors["/a"].frame == "eye_optical" and "15 scans used" in learned.replay_said


def test_init_writes_nothing_if_no_scan_can_be_used(tmp_path):
    uncalibrated = (camera_info()[0], lambda t: {"header": header(t, "eye_optical")})
    path = write_bag(tmp_path / "b", STORE, CAMERA | {"/a": yolo(), "/camera_info": uncalibrated})
    _, said = command("init", path, "--out", tmp_path / "c.yaml", code=2)
    assert "no topic can be tracked" in said and "CameraInfo" in said
    assert not (tmp_path / "c.yaml").exists()
