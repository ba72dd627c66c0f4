"""Bags as others have them: older layouts, ROS 1, edited metadata and odd topics."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import yaml

from lmb_tracker.recordings.tracks_csv import read_trajectories
from support.command import command

pytest.importorskip("rosbags.rosbag2")
from rosbags.typesys import Stores

from lmb_tracker.recordings import bag
from support.detector_types import DEFINITIONS, STORE
from support.foreign import HEADER, header, store_of, write_bag

PLACES = [[5, 2], [10, 2], [15, 2]]
POSES = [{"position": {"x": x, "y": y}, "orientation": {"w": 1}} for x, y in PLACES]
POSE_ARRAY = ("geometry_msgs/msg/PoseArray", lambda t: {"header": header(t), "poses": POSES})
TF = "tf2_msgs/msg/TFMessage"
SPILL = (
    "UPDATE messages SET data = zeroblob(100000)"  # More than the cache, so it reaches the file.
)


def old_vision(release):
    result, last = (
        ("int64 id", "")
        if release == "noetic"
        else ("string id", ", bool is_tracking, string tracking_id")
    )
    results = f"{HEADER}, ObjectHypothesisWithPose[] results"
    definitions = {
        "tf2_msgs/TFMessage": "geometry_msgs/TransformStamped[] transforms",
        "vision_msgs/ObjectHypothesisWithPose": f"{result}, float64 score, "
        "geometry_msgs/PoseWithCovariance pose",
        "vision_msgs/BoundingBox2D": "geometry_msgs/Pose2D center, float64 size_x, float64 size_y",
        "vision_msgs/BoundingBox3D": "geometry_msgs/Pose center, geometry_msgs/Vector3 size",
        "vision_msgs/Detection2D": f"{results}, BoundingBox2D bbox, "
        f"sensor_msgs/Image source_img{last}",
        "vision_msgs/Detection3D": f"{results}, BoundingBox3D bbox, "
        f"sensor_msgs/PointCloud2 source_cloud{last}",
        "vision_msgs/Detection2DArray": f"{HEADER}, Detection2D[] detections",
        "vision_msgs/Detection3DArray": f"{HEADER}, Detection3D[] detections",
    }
    base = Stores.ROS1_NOETIC if release == "noetic" else Stores.ROS2_FOXY
    return store_of(definitions, base), [{"id": 7 if release == "noetic" else "7", "score": 0.9}]


def old_boxes_3d(path, release, storage="MCAP"):
    store, results = old_vision(release)
    boxes = [{"results": results, "bbox": {"center": pose}} for pose in POSES]
    kind = "vision_msgs/msg/Detection3DArray"
    topics = {"/a": (kind, lambda t: {"header": header(t), "detections": boxes})}
    return write_bag(path, store, topics, storage)


def tracked(path, tmp_path, *changes):
    """Through `init`: the last positions, and what was said."""
    command("init", path, "--out", tmp_path / "c.yaml")
    options = ["--config", tmp_path / "c.yaml", "--out", tmp_path / "t.csv"]
    _, said = command("replay", path, *options, "--set", "rate=10", *changes)
    tracks = read_trajectories(tmp_path / "t.csv")
    return sorted(tracks.position[tracks.time == tracks.time.max(), :2].round().tolist()), said


def edit_database(folder, statement):
    with closing(sqlite3.connect(next(folder.glob("*.db3")))) as database, database:
        database.execute(statement)


@pytest.mark.parametrize(("release", "name"), [("foxy", "b"), ("noetic", "b.bag")])
def test_older_boxes_are_read_by_the_definition_in_the_bag(tmp_path, release, name):
    assert tracked(old_boxes_3d(tmp_path / name, release), tmp_path)[0] == PLACES
    assert ",7," in (tmp_path / "t.csv").read_text().splitlines()[-1]


@pytest.mark.parametrize(("release", "name"), [("foxy", "b"), ("noetic", "b.bag")])
def test_an_older_camera_is_read_with_its_tf_and_camera_info(tmp_path, release, name):
    store, results = old_vision(release)
    k = [400, 0, 320, 0, 400, 240, 0, 0, 1]
    info = {"width": 640, "height": 480, "k": k, "K": k}
    box = {"center": {"x": 240, "y": 268}, "size_x": 40, "size_y": 136}
    turn = {"x": -0.5, "y": 0.5, "z": -0.5, "w": 0.5}
    link = {"child_frame_id": "/eye", "transform": {"translation": {"z": 1.2}, "rotation": turn}}
    detections = [{"results": results, "bbox": box}]
    topics = {
        "/tf": (TF, lambda t: {"transforms": [{"header": header(t, "/map"), **link}]}),
        "/camera_info": ("sensor_msgs/msg/CameraInfo", lambda t: {"header": header(t), **info}),
        "/a": (
            "vision_msgs/msg/Detection2DArray",
            lambda t: {"header": header(t, "/eye"), "detections": detections},
        ),
    }
    assert tracked(write_bag(tmp_path / name, store, topics), tmp_path)[0] == [[5, 1]]


def test_older_boxes_with_no_definition_are_refused_by_name(tmp_path):
    folder = old_boxes_3d(tmp_path / "b", "foxy", "SQLITE3")
    edit_database(folder, "DROP TABLE message_definitions")
    (tmp_path / "c.yaml").write_text("sensors.a.type: Detection3DArray")
    options = ["--config", tmp_path / "c.yaml", "--out", tmp_path / "t.csv"]
    _, said = command("replay", folder, *options, code=2)
    assert "15 scans dropped: unreadable" in said
    assert "not a vision_msgs/msg/Detection3DArray" in said and "no definition" in said


def test_todays_layout_needs_no_definition(tmp_path):
    folder = write_bag(tmp_path / "b", store_of({}), {"/a": POSE_ARRAY}, "SQLITE3")
    edit_database(folder, "DROP TABLE message_definitions")
    assert tracked(folder, tmp_path)[0] == PLACES


def test_a_definition_in_idl_is_read(tmp_path):
    store = store_of({"own/Spot": "float64 x, float32 y"})
    topics = {"/a": ("own/msg/Spot", lambda _: {"x": 3, "y": 4})}
    folder = write_bag(tmp_path / "b", store, topics, "SQLITE3")
    idl = "module own {\nmodule msg {\nstruct Spot {\ndouble x;\nfloat y;\n};\n};\n};\n"
    text = f"{'=' * 80}\nIDL: own/msg/Spot\n{idl}"
    change = f"encoding = 'ros2idl', encoded_message_definition = '{text}'"
    edit_database(folder, f"UPDATE message_definitions SET {change}")
    with bag.opened(folder) as opened:
        spot = opened.deserialiser("/a")(next(opened.messages(["/a"]))[2])
    assert (spot.x, spot.y) == (3, 4)


def test_a_ros_1_cloud_is_read_and_a_cut_bag_says_to_reindex(tmp_path):
    fields = [{"name": name, "offset": 4 * n, "datatype": 7} for n, name in enumerate("xy")]
    data = np.array(PLACES, "<f4").view(np.uint8).ravel()
    cloud = {"height": 1, "width": 3, "point_step": 8, "fields": fields, "data": data}
    topics = {"/a": ("sensor_msgs/msg/PointCloud2", lambda t: {"header": header(t), **cloud})}
    path = write_bag(tmp_path / "b.bag", store_of({}, Stores.ROS1_NOETIC), topics)
    assert tracked(path, tmp_path)[0] == PLACES
    path.write_bytes(path.read_bytes()[:6000])
    assert "rosbag reindex" in command("init", path, code=2)[1]


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("edit", ["qos", "topics", "version", "file", "syntax"])
def test_edited_metadata_loses_nothing(tmp_path, storage, edit):
    folder = write_bag(tmp_path / "b", store_of({}), {"/a": POSE_ARRAY}, storage)
    tree = yaml.safe_load((folder / "metadata.yaml").read_text())
    about = tree["rosbag2_bagfile_information"]
    about["topics_with_message_count"][0]["topic_metadata"]["offered_qos_profiles"] = "- depth: 3"
    about |= {
        "topics": {"topics_with_message_count": []},
        "version": {"version": 99},
        "file": {"relative_file_paths": ["renamed.mcap"]},
    }.get(edit, {})
    (folder / "metadata.yaml").write_text(yaml.safe_dump(tree) + "]" * (edit == "syntax"))
    places, said = tracked(folder, tmp_path)
    assert places == PLACES and ("metadata.yaml" in said) == (edit in ("file", "syntax"))


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_topic_of_unknown_encoding_spoils_nothing(tmp_path, storage):
    store = store_of({"go/Feedback": "int32 x"})
    topics = {"/a": POSE_ARRAY, "/go": ("go/msg/Feedback", lambda _: {})}
    folder = write_bag(tmp_path / "b", store, topics, storage)
    if storage == "SQLITE3":
        change = "SET encoding = 'unknown' WHERE topic_type LIKE 'go/%'"
        edit_database(folder, f"UPDATE message_definitions {change}")
    else:
        file, schema = next(folder.glob("*.mcap")), b"go/msg/Feedback\7\0\0\0"
        before, found, after = file.read_bytes().rpartition(schema + b"ros2msg")
        assert found
        file.write_bytes(before + schema + b"unknown" + after)
    places, said = tracked(folder, tmp_path)
    assert places == PLACES and "damaged" not in said


def zed_bag_of_humble(tmp_path):
    objects = [{"position": [x, y, 0], "label": "Person"} for x, y in PLACES]
    kind = "zed_interfaces/msg/ObjectsStamped"
    topics = {"/a": (kind, lambda t: {"header": header(t), "objects": objects})}
    folder = write_bag(tmp_path / "b", STORE, topics, "SQLITE3")
    edit_database(folder, "DROP TABLE message_definitions")
    return folder


def install_zed(prefix, monkeypatch, more=""):
    (folder := prefix / "share/zed_interfaces/msg").mkdir(parents=True)
    for name in ("ObjectsStamped", "Object"):
        fields = DEFINITIONS[f"zed_interfaces/{name}"].replace(", ", "\n")
        (folder / f"{name}.msg").write_text(f"# A comment\n{fields}\n{more}")
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{prefix / 'empty'}:{prefix}")


def test_a_bag_with_no_definitions_is_read_by_the_installed_ones(tmp_path, monkeypatch):
    install_zed(tmp_path, monkeypatch)
    assert tracked(zed_bag_of_humble(tmp_path), tmp_path)[0] == PLACES


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (None, "install zed_interfaces (as ros-humble-zed-interfaces"),
        ("float64[9] newer", "another version than the one installed"),
        ("other_msgs/Part part", "install other_msgs"),
        ("= =", "ObjectsStamped.msg is unreadable"),
    ],
)
def test_a_missing_or_wrong_installed_definition_is_named(tmp_path, monkeypatch, more, words):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    if more:
        install_zed(tmp_path, monkeypatch, more)
    assert words in command("init", zed_bag_of_humble(tmp_path), code=2)[1]


def files_of_a_killed_recorder(tmp_path, journal_mode, statements):
    """A copy of a bag's files, taken while a connection that has run these is still open."""
    whole = write_bag(tmp_path / "whole", store_of({}), {"/a": POSE_ARRAY}, "SQLITE3")
    (live := tmp_path / "live").mkdir()
    with (
        closing(sqlite3.connect(next(whole.glob("*.db3")))) as source,
        closing(sqlite3.connect(live / "b_0.db3", isolation_level=None)) as database,
    ):
        database.execute(f"PRAGMA journal_mode = {journal_mode}")
        _begin, *dump, _commit = source.iterdump()
        for statement in statements(dump):
            database.execute(statement)
        return shutil.copytree(live, tmp_path / "b")


@pytest.mark.parametrize(
    ("journal_mode", "statements"),
    [
        ("WAL", lambda whole: whole),
        ("WAL", lambda whole: [*whole[:-8], "PRAGMA wal_checkpoint(TRUNCATE)", *whole[-8:]]),
        ("DELETE", lambda whole: [*whole, "PRAGMA cache_size = 1", "BEGIN", SPILL]),
    ],
    ids=["all in the log", "the end in the log", "half a transaction"],
)
def test_a_killed_recorders_bag_is_whole_and_left_untouched(tmp_path, journal_mode, statements):
    folder = files_of_a_killed_recorder(tmp_path, journal_mode, statements)
    before = {file: file.read_bytes() for file in folder.iterdir()}
    places, said = tracked(folder, tmp_path)
    assert places == PLACES and "15 scans used" in said
    assert len(before) > 1 and {file: file.read_bytes() for file in folder.iterdir()} == before
