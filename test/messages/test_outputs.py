"""Our serialised messages, read back by rclpy."""

import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from scipy.spatial import KDTree
from sensor_msgs.msg import PointCloud2, PointField
from vision_msgs.msg import Detection3DArray
from visualization_msgs.msg import Marker, MarkerArray

from lmb_tracker.common.colours import colours_of, sensor_colour
from lmb_tracker.messages.outputs.drawing import Drawing
from lmb_tracker.messages.outputs.track_cloud import track_cloud
from lmb_tracker.messages.outputs.track_markers import box_shaped
from lmb_tracker.messages.outputs.track_messages import detection_3d_array, track_array
from lmb_tracker.msg import TrackArray
from lmb_tracker.tracking.tracks import Withheld
from support import messages
from support.offline import Offline


def xyz(vector):
    return [vector.x, vector.y, vector.z]


@pytest.fixture(params=["constant_velocity", "constant_velocity_3d", "coordinated_turn"])
def offline(request):
    sensors = {
        "boxes": {"type": "Detection3DArray"},
        "poses": {"field_of_view": 5.0},
        "rays": {"model": "bearing"},
    }
    offline = Offline(sensors, motion={"model": request.param})
    for time in np.arange(1, 40) / 10:
        classes = [("größe", 0.6), ("x", 0.2)]
        offline.send(
            "boxes",
            messages.message(
                messages.BOXES_3D,
                100 + time,
                "map",
                detections=[messages.box_3d([5, time, 1], classes)],
            ),
        )
        points = [[5, time, 1], [2, -2, 0], [9, -7, 0]][: 3 if time < 2 else 2]
        offline.send("poses", messages.poses(100 + time, points))
        offline.send("rays", messages.poses(100 + time, points))
    offline.finish()
    return offline


@pytest.mark.parametrize("frame", ["map", "odom", "a/longer_frame"])
def test_track_arrays_hold_the_tracks(offline, frame):
    for tracks in offline.outputs:
        message = deserialize_message(track_array(tracks, frame), TrackArray)
        axes = tracks.position.shape[1]
        assert (
            message.header.frame_id == frame
            and [one.id for one in message.tracks] == tracks.ids.tolist()
        )
        for row, one in enumerate(message.tracks):
            assert xyz(one.pose.pose.position)[:axes] == tracks.position[row].tolist()
            assert xyz(one.twist.twist.linear)[:axes] == tracks.velocity[row].tolist()
            assert (one.pose.covariance[1], one.twist.covariance[7]) == (
                tracks.covariance[row, 0, 1],
                tracks.covariance[row, axes + 1, axes + 1],
            )
            assert dict(zip(one.classes, one.class_probabilities, strict=True)) == pytest.approx(
                tracks.classes[row]
            )
            assert (tuple(one.sensors), xyz(one.size), one.existence) == (
                tracks.sensors[row],
                tracks.size[row].tolist(),
                tracks.existence[row],
            )
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == (103, 900_000_000)
    assert {(one.birth_time.sec, one.birth_time.nanosec) for one in message.tracks} == {
        (100, 100_000_000)
    }


def test_detection_3d_arrays_hold_them_too(offline):
    tracks = offline.outputs[-1]
    found = deserialize_message(
        detection_3d_array(tracks, offline.merger.prior.models), Detection3DArray
    ).detections
    assert [one.id for one in found] == [str(number) for number in tracks.ids] and len(found) == 2
    car = max(found, key=lambda one: len(one.results))
    assert [one.hypothesis.class_id for one in car.results] == ["größe", "x"] and xyz(
        car.bbox.size
    ) == [4, 2, 1.5]
    assert car.results[0].hypothesis.score == pytest.approx(0.75, abs=0.01)
    assert xyz(car.bbox.center.position)[:2] == pytest.approx([5, 3.9], abs=0.05)


def test_every_marker_array_is_valid_and_an_object_that_leaves_is_deleted(offline):
    drawing, shown, colours = Drawing(offline.merger.prior.models), {}, {}
    for tracks in offline.outputs:
        scans = [scan for scan in offline.scans if abs(scan.time - tracks.time) < 0.01]
        markers = deserialize_message(drawing.frame(tracks, scans), MarkerArray).markers
        assert len({(one.ns, one.id) for one in markers}) == len(markers)
        for one in markers:
            turn = one.pose.orientation
            assert min(xyz(one.scale)) > 0 and np.hypot(
                np.linalg.norm(xyz(turn)), turn.w
            ) == pytest.approx(1)
            assert (
                len(one.colors) in (0, len(one.points))
                and np.isfinite([xyz(point) for point in one.points]).all()
            )
            assert one.type != Marker.LINE_LIST or len(one.points) % 2 == 0
            assert one.lifetime.sec >= 1 and one.header.frame_id == "map" and one.frame_locked
            shown[one.ns, one.id] = one.action == Marker.ADD
            if one.ns in ("body", "id") and one.action == Marker.ADD:
                assert colours.setdefault(one.id, (one.color.r, one.color.g)) == (
                    one.color.r,
                    one.color.g,
                )
        assert {number for (space, number), on in shown.items() if on and space == "body"} == set(
            tracks.ids
        )
    parts = ("view", "detections", "name")
    of_sensors = {f"{name}/{part}" for name in offline.intakes for part in parts}
    assert {space for space, _ in shown} == {
        "body",
        "id",
        "velocity",
        "covariance",
        "trail",
        "speed",
        "support",
        "path",
        *of_sensors,
    }
    assert len(colours) == 3 and len(tracks) == 2


def test_an_rviz_that_skips_arrays_still_hears_that_an_object_has_left():
    offline = Offline({"a": {}})
    for step in range(1, 80):
        offline.send("a", messages.poses(100 + step / 10, [[3, 1]] * (step < 10)))
    drawing, actions = Drawing(offline.merger.prior.models), []
    for tracks, scan in zip(offline.outputs, offline.scans, strict=False):
        markers = deserialize_message(drawing.frame(tracks, [scan]), MarkerArray).markers
        actions += [one.action for one in markers if one.ns == "body"]
    assert actions.count(Marker.DELETE) in (10, 11)  # for a second


def test_a_parked_car_faces_as_detected_and_is_drawn_as_a_box():
    offline, car = Offline({"a": {"type": "Detection3DArray"}}), messages.box_3d([9, 2, 1])
    car["bbox"]["center"]["orientation"] = {"z": np.sin(0.5), "w": np.cos(0.5)}
    boxes = [car, messages.box_3d([3, 0, 1], [("person", 0.9)], (0.6, 0.6, 1.7))]
    for time in 100 + np.arange(1, 11) / 10:
        offline.send("a", messages.message(messages.BOXES_3D, time, "map", detections=boxes))
    tracks = offline.last()
    drawn = Drawing(offline.merger.prior.models).frame(tracks, [])
    bodies = [one for one in deserialize_message(drawn, MarkerArray).markers if one.ns == "body"]
    track = deserialize_message(track_array(tracks, "map"), TrackArray).tracks[0]
    box = deserialize_message(
        detection_3d_array(tracks, offline.merger.prior.models), Detection3DArray
    ).detections[0]
    for pose in (track.pose.pose, box.bbox.center, bodies[0].pose):
        assert 2 * np.arctan2(pose.orientation.z, pose.orientation.w) == pytest.approx(1, abs=0.01)
    assert [one.type for one in bodies] == [Marker.CUBE, Marker.CYLINDER]


def drawn(offline, tracks):
    """The markers, by namespace and id."""
    data = Drawing(offline.merger.prior.models).frame(tracks, [])
    return {(one.ns, one.id): one for one in deserialize_message(data, MarkerArray).markers}


def test_3d_boxes_are_the_bodies_that_are_drawn(offline):
    tracks = offline.outputs[-1]
    markers, data = drawn(offline, tracks), detection_3d_array(tracks, offline.merger.prior.models)
    assert not tracks.size.all()
    for one in deserialize_message(data, Detection3DArray).detections:
        body, box = markers["body", int(one.id)], one.bbox
        assert (box.center.position, box.size) == (body.pose.position, body.scale)
        assert min(xyz(box.size)) >= 0.5
        if tracks.position.shape[1] == 2:
            assert box.center.position.z == box.size.z / 2


def test_a_side_that_no_sensor_tells_is_that_of_the_class():
    offline = Offline({"a": {"type": "Detection3DArray"}})
    boxes = [
        messages.box_3d([9 * place, 2, 1], [(name, 0.9)], (0, 0, 0))
        for place, name in enumerate(["Pedestrian", "car"], 1)
    ]
    for time in 100 + np.arange(1, 11) / 10:
        offline.send("a", messages.message(messages.BOXES_3D, time, "map", detections=boxes))
    tracks = offline.last()
    bodies = [one for one in drawn(offline, tracks).values() if one.ns == "body"]
    assert not tracks.size.any()
    assert sorted((one.type, xyz(one.scale)) for one in bodies) == [
        (Marker.CUBE, [4.5, 1.8, 1.8]),
        (Marker.CYLINDER, [0.55, 0.55, 1.7]),
    ]


def driving_car(velocity, yaw=0.5, **parameters):
    """Seen by two of three sensors. It is 4 x 2 x 1.5 m, and ends at 10, 0 at time 103."""
    sensors = {"a": {"type": "Detection3DArray"}, "blind": {"max_range": 1.0}, "c": {}}
    offline = Offline(sensors, birth={"velocity_std": 10.0}, **parameters)
    for ago in np.arange(30)[::-1] / 10:
        place = [10 - ago * velocity[0], -ago * velocity[1], 1]
        car = messages.box_3d(place)
        car["bbox"]["center"]["orientation"] = {"z": np.sin(yaw / 2), "w": np.cos(yaw / 2)}
        offline.send("a", messages.message(messages.BOXES_3D, 103 - ago, "map", detections=[car]))
        offline.send("c", messages.poses(103 - ago, [place]))
    return offline, offline.last()


def test_a_cars_markers_clear_its_body_and_tell_its_speed_path_and_sensors():
    offline, tracks = driving_car((1.5, 0.0), yaw=0.0, output={"horizon": 2.0})
    markers, (number,) = drawn(offline, tracks), tracks.ids
    label = markers["id", number]
    assert markers["speed", number].text.strip() == "1.5 m/s"
    assert label.pose.position.z > 1.5 + 2 and label.scale.x < 0.6 * label.scale.z
    assert min(one.z for ns in ("velocity", "covariance") for one in markers[ns, 0].points) > 1.5
    assert max(one.x for one in markers["path", 0].points) == pytest.approx(10 + 3 + 2, abs=0.1)
    ring = {tuple(np.round([one.r, one.g, one.b], 3)) for one in markers["support", 0].colors}
    assert ring == {sensor_colour(0), sensor_colour(2)}


def test_withheld_tracks_are_drawn_faintly_with_their_causes_though_none_is_published():
    offline = Offline({"a": {}})
    offline.send("a", messages.poses(100.1, []))
    tracks = offline.last()
    tracks.withheld = Withheld(np.array([[3.0, 1.0], [6.0, 2.0]]), ("ghost", "low score"))
    dots, *causes = drawn(offline, tracks).values()
    assert [xyz(one) for one in dots.points] == [[3, 1, 0], [6, 2, 0]]
    assert [(one.pose.position.x, one.text.strip()) for one in causes] == [
        (3, "ghost"),
        (6, "low score"),
    ]
    assert all(one.ns == "withheld" and one.color.a < 0.6 for one in [dots, *causes])


def test_a_shape_does_not_flip_as_a_radars_size_wavers():
    boxes, shapes = np.empty(0, int), []
    for person, bicycle in [(0.4, 1.7), (1.2, 1.3), (0.5, 1.6), (1.1, 1.1)]:
        size = np.array([[person, 0.4, 0], [bicycle, 0.6, 0]])
        boxes = box_shaped(np.array([1, 2]), size, boxes)
        shapes.append(boxes.tolist())
    assert shapes == 4 * [[2]]


def test_colours_can_be_read_on_the_background_and_no_track_takes_a_sensors():
    def luminance(colour):  # As WCAG defines it.
        return ((np.asarray(colour) + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]

    tracks, sensors = colours_of(np.arange(500))[:, :3], [sensor_colour(n) for n in range(14)]
    background = luminance(np.array([32, 34, 38]) / 255)
    assert (luminance([*tracks, *sensors]).min() + 0.05) / (background + 0.05) > 4.5
    assert KDTree(sensors).query(tracks)[0].min() > 0.2


def cloud_of(offline, tracks, now):
    cloud = deserialize_message(track_cloud(tracks, offline.merger.prior.models, now), PointCloud2)
    assert [(one.name, one.offset, one.datatype, one.count) for one in cloud.fields] == [
        (name, 4 * number, PointField.FLOAT32, 1) for number, name in enumerate("xyz")
    ]
    assert cloud.height * cloud.width * cloud.point_step == cloud.row_step == len(cloud.data)
    return np.frombuffer(cloud.data, "<f4").reshape(-1, 3)


@pytest.mark.parametrize(
    ("velocity", "horizon"), [((4, 2), 1.0), ((-1, 1.5), 2.0), ((0, 0), 1.0), ((4, 2), 0.0)]
)
def test_the_cloud_fills_the_ground_that_a_track_will_cover_and_no_more(velocity, horizon):
    offline, tracks = driving_car(velocity, output={"horizon": horizon})
    points = cloud_of(offline, tracks, tracks.time + 0.2)
    assert ((points[:, 2] > 0.05) & (points[:, 2] < 0.5)).all()
    body = np.add.outer(np.linspace(-2, 2, 81), 1j * np.linspace(-1, 1, 41))
    path = complex(*tracks.position[0]) + complex(*tracks.velocity[0]) * (
        0.2 + np.linspace(0, horizon, 80)
    )
    covered = np.add.outer(path, body * np.exp(1j * tracks.yaw[0])).ravel()
    covered = np.unique(covered.round(2)).view(float).reshape(-1, 2)
    assert KDTree(covered).query(points[:, :2])[0].max() < 0.05
    assert KDTree(points[:, :2]).query(covered)[0].max() < 0.1


def test_the_cloud_of_a_long_sweep_is_bounded_and_reaches_its_end():
    offline, tracks = driving_car((20, 0), yaw=0.0, output={"horizon": 60.0})
    points = cloud_of(offline, tracks, tracks.time)
    assert len(points) < 70_000 and points[:, 0].max() == pytest.approx(1212, rel=0.02)
