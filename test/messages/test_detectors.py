"""vision_msgs as detectors really fill it."""

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.parameters.validation import build_settings
from support import messages
from support.messages import xyz
from support.offline import Offline


def converter(**sensor):
    made = dispatch.converter_for("a", build_settings({"sensors": {"a": sensor}}).sensors["a"])
    made.camera_info = messages.camera_info()
    return made


def box(centre, size, turn=(0, 0, 0, 1), pose=(0, 0, 0), score=0.9):
    result = {"hypothesis": {"score": score}, "pose": {"pose": {"position": xyz(pose)}}}
    orientation = dict(zip("xyzw", map(float, turn), strict=True))
    center = {"position": xyz(centre), "orientation": orientation}
    return {"results": [result], "bbox": {"center": center, "size": xyz(size)}}


def read(reader, *boxes):
    message = messages.message(messages.BOXES_3D, 1, "map", detections=list(boxes))
    return reader.read_serialised(serialize_message(message)).content


def test_the_heading_is_the_x_axis_of_the_box():
    turn = Rotation.from_euler("zyx", [2.0, 0.3, -0.4])
    turns = [turn.as_quat(), -1.1 * turn.as_quat(), [0, 0, 0, 0], [np.nan] * 4, [0, 0, 0, 1]]
    found = read(converter(type="Detection3DArray"), *(box([5, 0, 1], [1, 1, 1], q) for q in turns))
    axis = turn.apply([1, 0, 0])
    np.testing.assert_allclose(found.heading, [axis, axis, [0, 0, 0], [0, 0, 0], [1, 0, 0]])


def test_the_identity_is_a_heading_only_for_a_long_box_or_once_another_has_come():
    reader, person = converter(type="Detection3DArray"), box([5, 0, 1], [0.6, 0.6, 1.7])
    assert read(reader, person).heading is None
    assert read(reader, person, box([9, 0, 1], [4, 2, 1])).heading[:, 0].tolist() == [0, 1]
    read(reader, box([5, 0, 1], [1, 1, 1], [0, 0, 1, 0]))
    assert read(reader, person).heading.tolist() == [[1, 0, 0]]


@pytest.mark.parametrize(
    ("centre", "size"),
    [([208, 230, 0], [40, 140, 0.01]), ([200, 200, 0], [400, 400, 0]), ([0.5, 0.5, 0], [1, 1, 0])],
)
def test_a_box_in_pixels_gives_way_to_the_pose_in_metres(centre, size):
    found = read(
        converter(type="Detection3DArray"), box(centre, size, pose=[1, 0.2, 4]), box(centre, size)
    )
    assert found.points.tolist() == [[1, 0.2, 4], [0, 0, 0]]
    assert not found.size.any() and found.heading is None


def test_a_first_box_in_pixels_with_no_depth_is_not_taken_for_metres():
    found = read(converter(type="Detection3DArray"), box([208, 230, 0], [40, 140, 0.01]))
    assert not found.points.any()


@pytest.mark.parametrize("pose", [[0, 0, 0], [200, 230, 0], [200, 230, 3]])
def test_a_footprint_in_metres_is_kept(pose):
    found = read(converter(type="Detection3DArray"), box([200, 230, 0], [90, 15, 0], pose=pose))
    assert (found.points.tolist(), found.size.tolist()) == ([[200, 230, 0]], [[90, 15, 0]])


@pytest.mark.parametrize(("given", "taken"), [([0.0, 0.0], [1, 1]), ([0.0, 0.4], [1, 0.4])])
def test_unset_scores_are_not_weak_ones(given, taken):
    boxes = [box([5, 0, 1], [1, 1, 1], score=score) for score in given]
    assert read(converter(type="Detection3DArray"), *boxes).score.tolist() == taken


@pytest.mark.parametrize(
    ("sensor", "scale", "bars"),
    [
        ({"image_size": [320, 320]}, [1 / 2, 2 / 3], [0, 0]),
        ({"image_size": [320, 320], "letterbox": True}, [0.5, 0.5], [0, 40]),
        ({"image_size": [1600, 960], "letterbox": True}, [2, 2], [160, 0]),
        ({"image_size": [1, 1]}, [1 / 640, 1 / 480], [0, 0]),
    ],
)
def test_boxes_in_a_resized_image_give_the_same_rays_and_cut_edges(sensor, scale, bars):
    rows = np.array([[400.0, 200, 60, 100], [100, 430, 50, 100], [20, 50, 40, 100]])
    plain = converter(type="Detection2DArray").convert(messages.boxes(1, rows))
    resized = converter(type="Detection2DArray", **sensor).convert(
        messages.boxes(1, rows * np.tile(scale, 2) + [*bars, 0, 0])
    )
    np.testing.assert_allclose(resized.edges, plain.edges, atol=1e-12)
    assert resized.cut.tolist() == plain.cut.tolist() and plain.cut.sum(axis=0).tolist() == [
        0,
        1,
        2,
    ]


@pytest.mark.parametrize(
    ("box", "outside"),
    [
        ([650, 200, 80, 100], 0),
        ([300, 560, 150, 400], 0),  # someone close by, of whom the picture shows the head
        ([-60, 200, 200, 300], 0),
        ([900, 200, 80, 100], 1),
        ([300, 560, 40, 100], 1),
        ([-60, 200, 80, 100], 1),
    ],
)
def test_a_box_outside_the_image_names_image_size(box, outside):
    offline = Offline({"a": {"type": "Detection2DArray"}, "b": {}})
    offline.converters["a"].camera_info = messages.camera_info()
    offline.send("a", messages.boxes(100, [box, [300, 200, 80, 100]]))
    assert offline.tally("a").counts["boxes outside the image"] == outside
    assert ("sensors.a.image_size" in str(offline.tally("a").advice)) == bool(outside)


@pytest.mark.parametrize(
    ("sensor", "key"),
    [
        ({"image_size": [640]}, "image_size"),
        ({"image_size": [640, 0]}, "image_size"),
        ({"image_size": [640, 640], "type": "PoseArray"}, "image_size"),
        ({"letterbox": True}, "letterbox"),
    ],
)
def test_a_wrong_image_size_stops_start_up(sensor, key):
    with pytest.raises(ParameterError, match=f"sensors.a.{key} is"):
        converter(**{"type": "Detection2DArray"} | sensor)


def stereo_info(turn):
    p = [350.0, 0, 300, -350 * 0.5, 0, 350, 250, 0, 0, 0, 1, 0]
    return messages.camera_info(r=turn.as_matrix().ravel(), p=np.array(p, float))


@pytest.mark.parametrize("rectified", [False, True])
def test_the_second_camera_of_a_stereo_pair_places_an_object_where_it_is(rectified):
    turn = Rotation.from_rotvec([0.03, -0.05, 0.02])
    info, foot = stereo_info(turn), np.array([-1.0, 1.2, 6.0])  # In the first camera's frame.
    raw = np.reshape(info.k, (3, 3)) @ turn.inv().apply(foot - [0.5, 0, 0])
    u, v, w = np.reshape(info.p, (3, 4)) @ [*foot, 1] if rectified else raw
    sensor = {"type": "Detection2DArray", "rectified": rectified, "range_from": "ground"}
    offline = Offline({"a": sensor | {"model": "position"}})
    offline.transform(messages.tf(0, "map", "camera", (0, 0, 1.2), messages.OPTICAL), static=True)
    offline.converters["a"].camera_info = info
    data = serialize_message(messages.boxes(100, [[u / w, v / w, 0, 0]]))
    dispatch.offer(offline.intakes["a"], offline.converters["a"], data, None, 100, offline.frames)
    offline.settle()
    offline.finish()
    scan = offline.scans[-1]
    np.testing.assert_allclose(scan.pose.to_world(scan.values[:, :2]), [[6, 1]], atol=1e-6)
