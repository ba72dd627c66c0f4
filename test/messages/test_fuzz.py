"""Cut, garbled and huge input is a counted skip: no reader crashes, hangs or allocates much."""

import warnings
from contextlib import suppress

import numpy as np
import pytest
from rclpy.serialization import serialize_message

from lmb_tracker import InputError, InputWarning
from lmb_tracker.common.tally import RECEIVED
from lmb_tracker.messages import flat_arrays
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.messages.inputs.walk import walk_of
from lmb_tracker.messages.schema import Field, Schema
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.recordings.tracks_csv import read_trajectories
from lmb_tracker.ros.schemas import installed_schema
from lmb_tracker.ros.sources.filling import filled
from lmb_tracker.ros.topics import message_class
from support import ROOT, messages
from support.fuzzing import allocating_under, spoilt
from support.offline import Offline

RELEASED = ROOT / "test/released/version_1"


def markers():
    marker = {"header": {"stamp": {"sec": 100}, "frame_id": "map"}, "type": 1, "points": [{}]}
    kind = message_class("visualization_msgs/msg/MarkerArray")
    return filled(kind(), {"markers": [marker | {"pose": {"position": {"x": 3.0}}}] * 2})


def boxes_3d():
    return messages.message(messages.BOXES_3D, 100, "map", detections=[messages.box_3d([4, 1])] * 2)


BY_FIELDS = {"list": "detections", "position": "bbox", "label": "results.hypothesis.class_id"}
EXAMPLES = {
    "PoseArray": ({}, lambda: messages.poses(100, [[1, 2], [3, 4]])),
    "RadarScan": ({}, lambda: messages.radar(100, [[5, 0.1, 1], [9, 0.3, 0]], "map")),
    "RadarTracks": (
        {},
        lambda: messages.message("radar_msgs/msg/RadarTracks", 100, "map", tracks=[{}, {}]),
    ),
    "PointCloud2": ({}, lambda: messages.cloud(100, x=[1.0, 9], y=[2.0, 3], doppler=[1.0, 0])),
    "Detection2DArray": ({}, lambda: messages.boxes(100, [[300, 200, 40, 90]] * 2)),
    "Detection3DArray": ({}, boxes_3d),
    "MarkerArray": ({}, markers),
    messages.BOXES_3D: (BY_FIELDS, boxes_3d),
}


@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_spoilt_message_is_used_or_counted(kind):
    fields, example = EXAMPLES[kind]
    offline = Offline({"a": {"type": kind, "fields": fields, "stamp": "arrival"}, "b": {}})
    offline.transform(messages.tf(0, "map", "camera", (0, 0, 1), messages.OPTICAL), static=True)
    converter, intake = offline.converters["a"], offline.intakes["a"]
    converter.camera_info = messages.camera_info()
    dispatch.describe(converter, installed_schema(dispatch.types_of(converter)))

    def not_plain_cdr(_):
        raise InputError("not plain CDR")

    data, prepared = serialize_message(example()), 0
    with allocating_under(5), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*known as Doppler")
        for one in spoilt(data, 1, 400):
            dispatch.offer(intake, converter, one, not_plain_cdr, 100.0)
            prepared += len(intake.ready(200.0))
    tally = intake.tally
    assert tally.counts[RECEIVED] == 400 == prepared + tally.scans_dropped
    assert prepared > 20 and tally.counts["scans dropped: unreadable"] > 80
    assert "could not be read" not in str(tally.advice)


def test_a_cloud_that_claims_more_points_than_it_has_is_refused():
    offline = Offline({"a": {"type": "PointCloud2"}})
    for step, shape in enumerate([(2**32 - 1, 2**32 - 1), (2**31, 1), (1, 2**31)]):
        cloud = messages.cloud(100 + step, x=[1.0], y=[2.0])
        cloud.height, cloud.width = shape
        with allocating_under(5):
            offline.send("a", cloud)
    assert offline.tally("a").counts["scans dropped: unreadable"] == 3


@pytest.mark.parametrize("copies", [1, 2])
def test_a_definition_that_holds_itself_or_doubles_at_each_level_is_refused(copies):
    types = {
        f"a/msg/T{level}": [Field(f"f{n}", f"a/msg/T{(level + 1) % 30}") for n in range(copies)]
        for level in range(30)
    }
    if copies > 1:
        types["a/msg/T29"] = [Field("x", "int8")]
    with pytest.raises(InputError, match="holds itself" if copies == 1 else "over 20000 fields"):
        walk_of(Schema("a/msg/T0", types))


def test_spoilt_flat_arrays_allocate_no_more_than_they_hold():
    tree = {"a": np.ones((3, 2)), "b": np.arange(4), "c": np.array([["car"]])}
    text, *numbers = flat_arrays.flattened(tree)
    huge = [text.replace(shape, "[4000000000,9]") for shape in ("[3,2]", "[4]", "[1,1]")]
    refused = 0
    with allocating_under(5):
        for one in [
            *huge,
            *(one.decode(errors="replace") for one in spoilt(text.encode(), 2, 400)),
        ]:
            try:
                flat_arrays.restored(flat_arrays.Flat(one, *numbers))
            except (ValueError, KeyError, TypeError):  # The nodes count whatever is raised.
                refused += 1
    assert refused > 300


def test_a_spoilt_parameter_file_loads_or_gets_one_line(tmp_path):
    text = (
        "/**:\n  ros__parameters:\n    rate: 5\n    sensors:\n      a: &a {noise: 1}\n      b: *a\n"
    )
    causes = []
    for data in spoilt(text.encode(), 3, 300):
        (tmp_path / "c.yaml").write_bytes(data)
        try:
            load_settings(tmp_path / "c.yaml")
        except InputError as error:
            causes.append(str(error))
    assert len(causes) > 200 and all("c.yaml" in cause and "\n" not in cause for cause in causes)


def test_a_spoilt_truth_file_is_read_or_refused(tmp_path):
    data, codes = (RELEASED / "paper_truth.csv").read_bytes(), []
    for one in spoilt(data, 4, 100):
        (tmp_path / "t.csv").write_bytes(one)
        with allocating_under(20), suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            codes.append(len(read_trajectories(tmp_path / "t.csv")))
    assert 10 < len(codes) < 90


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "is_packed"), [("MCAP", False), ("MCAP", True), ("SQLITE3", False), ("b.bag", False)]
)
def test_a_spoilt_bag_gives_what_it_can_or_is_refused(tmp_path, name, is_packed):
    bag = pytest.importorskip("lmb_tracker.recordings.bag")
    from rosbags.typesys import Stores

    from support.foreign import store_of, write_bag

    store = store_of({}, Stores.ROS1_NOETIC if name == "b.bag" else Stores.ROS2_JAZZY)
    path = write_bag(tmp_path / name, store, {"/a": (messages.POSES, lambda _: {})}, name)
    file = next(path.glob(f"{name}*")) if path.is_dir() else path
    if is_packed:
        from lmb_tracker.recordings.salvage import zstd

        path = tmp_path / "packed.mcap.zstd"
        path.write_bytes(zstd.compress(file.read_bytes()))
        file = path
    counts = []
    for data in spoilt(file.read_bytes(), 5, 100):
        file.write_bytes(data)
        with allocating_under(50), suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            with bag.opened(path) as opened:
                counts.append(len(list(opened.messages(["/a"]))))
    assert max(counts) == 15 and len(counts) < 100
