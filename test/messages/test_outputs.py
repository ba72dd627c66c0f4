"""Our serialised messages, read back by rclpy."""

import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from vision_msgs.msg import Detection3DArray
from visualization_msgs.msg import Marker, MarkerArray

from lmb_tracker.messages.outputs.drawing import Drawing
from lmb_tracker.messages.outputs.track_messages import detection_3d_array, track_array
from lmb_tracker.msg import TrackArray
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
    found = deserialize_message(detection_3d_array(tracks, "odom"), Detection3DArray).detections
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
    of_sensors = {f"{name}/{part}" for name in offline.intakes for part in ("view", "detections")}
    assert {space for space, _ in shown} == {
        "body",
        "id",
        "velocity",
        "covariance",
        "trail",
        *of_sensors,
    }
    assert len(colours) == 3 and len(tracks) == 2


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
    box = deserialize_message(detection_3d_array(tracks, "map"), Detection3DArray).detections[0]
    for pose in (track.pose.pose, box.bbox.center, bodies[0].pose):
        assert 2 * np.arctan2(pose.orientation.z, pose.orientation.w) == pytest.approx(1, abs=0.01)
    assert [one.type for one in bodies] == [Marker.CUBE, Marker.CYLINDER]
