"""The faults of a real robot that concern ROS."""

import time

import numpy as np
from visualization_msgs.msg import Marker

from support import messages
from support.messages import POSES, TF, poses
from support.rig import positions, stamps

TWO = {"sensors": {"a": {"noise": 0.2}, "b": {"noise": 0.2}}}
ONE = {"sensors": {"a": {"noise": 0.2}}}


def assert_every_window_came(rig):
    np.testing.assert_allclose(np.diff(stamps(rig.tracks)), 0.1, atol=1e-5)


def assert_tracks_at(rig, *points):
    np.testing.assert_allclose(sorted(positions(rig.tracks[-1])), points, atol=0.05)


def bodies(arrays):
    shown = {}
    for marker in (
        marker for array in list(arrays) for marker in array.markers if marker.ns == "body"
    ):
        shown[marker.id] = marker.action == Marker.ADD
    return {number for number, on in shown.items() if on}


def test_a_best_effort_publisher_is_received(rig):
    rig.track(ONE)
    a = rig.publisher("a", POSES, reliable=False)
    rig.drive(15, lambda: a.publish(poses(rig.now, [[1, 2]])))
    assert_tracks_at(rig, (1, 2))


def test_a_scan_waits_for_its_transform_and_blocks_nothing(rig):
    rig.track(TWO)
    a, b, tf = rig.publisher("a", POSES), rig.publisher("b", POSES), rig.publisher("/tf", TF)
    for _ in range(20):
        rig.tick(0.05)
        stamp, travelled = rig.now, 5 * (rig.now - 1000)
        a.publish(poses(stamp, [[20 - travelled, 0]], "base"))
        b.publish(poses(stamp, [[0, 5]]))
        rig.tick(0.05)
        tf.publish(messages.tf(stamp, "map", "base", (travelled, 0, 0)))
    assert_tracks_at(rig, (0, 5), (20, 0))
    assert (
        rig.wait_for(lambda: (found := rig.status("sensor a"))["scans used"] >= 17 and found).level
        == 0
    )


def test_a_frame_that_never_exists_is_named_once_and_others_go_on(rig):
    program = rig.track(TWO)
    a, b = rig.publisher("a", POSES), rig.publisher("b", POSES)
    for _ in range(3):
        rig.drive(
            10,
            lambda: (
                a.publish(poses(rig.now, [[9, 9]], "nowhere")),
                b.publish(poses(rig.now, [[1, 2]])),
            ),
        )
        time.sleep(1)
    rig.wait_for_message("sensor a", "no transform from frame 'nowhere' to 'map'")
    assert program.log.count("'nowhere' to 'map'") == 1
    assert_tracks_at(rig, (1, 2))


def test_when_the_clock_jumps_back_tracking_resumes_with_static_transforms_kept(rig):
    rig.track(ONE)
    markers = rig.collect("track_markers", "visualization_msgs/msg/MarkerArray")
    a, tf = rig.publisher("a", POSES), rig.publisher("/tf", TF)
    rig.publisher("/tf_static", TF, latched=True).publish(
        messages.tf(0, "base", "lidar", (1, 0, 0))
    )
    for loop in (1, 2):
        rig.drive(
            25,
            lambda x=10 * loop: (
                tf.publish(messages.tf(rig.now, "map", "base", (x, 0, 0))),
                a.publish(poses(rig.now, [[0, 2]], "lidar")),
            ),
        )
        assert_tracks_at(rig, (10 * loop + 1, 2))
        rig.wait_for(lambda loop=loop: bodies(markers) == {loop})
        rig.set_clock(1000.0)
        rig.wait_for(lambda: not bodies(markers))
        rig.tracks.clear()
    rig.wait_for(lambda: rig.status("merger")["resets, as the clock went back"] == 2)


def test_a_camera_200_ms_late_gives_the_same_tracks(rig):
    sensors = {"a": {"noise": 0.3}, "camera": {"type": "Detection2DArray"}}
    rig.track({"max_delay": 1.5, "max_age": 2.0, "sensors": sensors})
    rig.publisher("/tf_static", TF, latched=True).publish(
        messages.tf(0, "map", "camera", (0, 0, 1.2), messages.OPTICAL)
    )
    info = rig.publisher("camera_info", messages.INFO)
    info.publish(messages.camera_info())
    a, camera, runs = rig.publisher("a", POSES), rig.publisher("camera", messages.BOXES), []
    for lateness in (0, 2):
        for step in range(1, 35):
            # Once the windows before the first scan have timed out, each closes on its two scans.
            rig.tick(lag=0.45 if step > 17 else 2.0)
            if step <= 30:
                a.publish(poses(rig.now, [[6, step / 20 + 0.2 * np.sin(step)]]))
            if 0 < step - lateness <= 30:
                camera.publish(
                    messages.boxes(
                        rig.now - lateness / 10, [messages.person_box(6, (step - lateness) / 20)]
                    )
                )
        runs.append(
            [
                positions(one)
                for stamp, one in zip(stamps(rig.tracks), rig.tracks, strict=False)
                if stamp < 1003.05
            ][-25:]
        )
        rig.set_clock(1000.0)
        rig.wait_for(lambda: rig.status("merger")["resets, as the clock went back"] == len(runs))
        rig.tracks.clear()
    assert runs[0] == runs[1] and abs(runs[0][-1][0][1] - 1.5) < 0.05


def test_stamps_of_zero_or_another_clock_are_named_and_drag_nobody(rig):
    rig.track(
        {
            "sensors": {name: {"noise": 0.2} for name in ("good", "zero", "ahead", "behind")}
            | {"fixed": {"stamp": "arrival"}}
        }
    )
    out = {
        name: rig.publisher(name, POSES) for name in ("good", "zero", "ahead", "behind", "fixed")
    }

    def publish():
        for name, stamp, x in (
            ("good", rig.now, 1),
            ("zero", 0, 9),
            ("ahead", 2e9, 9),
            ("behind", 5, 9),
            ("fixed", 0, 5),
        ):
            out[name].publish(poses(stamp, [[x, 0]]))

    rig.drive(40, publish)
    rig.wait_for_message("sensor zero", "set sensors.zero.stamp to arrival")
    assert "use_sim_time" in rig.wait_for_message("sensor ahead", "ahead of the clock").message
    assert (
        rig.wait_for_message("sensor behind", "behind the clock")["scans dropped: another clock"]
        > 0
    )
    assert_every_window_came(rig)
    assert_tracks_at(rig, (1, 0), (5, 0))


def test_a_sensor_goes_silent_and_returns(rig):
    rig.track(TWO)
    a, b = rig.publisher("a", POSES), rig.publisher("b", POSES)
    for publishers, names in (((a, b), ["a", "b"]), ((a,), ["a"]), ((a, b), ["a", "b"])):
        rig.drive(25, lambda own=publishers: [one.publish(poses(rig.now, [[1, 2]])) for one in own])
        assert [(one.id, one.sensors) for one in rig.tracks[-1].tracks] == [(1, names)]
    assert_every_window_came(rig)


def test_a_500_hz_topic_under_a_fast_clock_keeps_the_rate(rig):
    rig.track(ONE)
    a = rig.publisher("a", POSES)
    for step in range(1, 1501):
        rig.set_clock(1000 + step / 500)
        a.publish(poses(rig.now, [[1, 2]]))
        time.sleep(0.002)
    rig.wait_until_output(rig.now - 0.4)
    assert_every_window_came(rig)
    assert_tracks_at(rig, (1, 2))
    status = rig.wait_for(
        lambda: (
            (found := rig.status("sensor a"))["scans received"] + found["messages lost"] == 1500
            and found
        )
    )
    assert status["scans waiting for a window"] <= 500 and status["scans used"] > 1200


def test_bad_messages_are_counted_and_never_stop_the_node(rig):
    rig.track({"sensors": {"a": {"type": "Detection3DArray"}, "b": {"type": "PointCloud2"}}})
    a, b = rig.publisher("a", messages.BOXES_3D), rig.publisher("b", messages.CLOUD)
    detections = [
        messages.box_3d([np.nan, 0]),
        messages.box_3d([1, 2], covariance=np.full((6, 6), np.nan)),
    ]

    def publish():
        a.publish(messages.message(messages.BOXES_3D, rig.now, "map", detections=detections))
        b.publish(messages.cloud(rig.now, u=[1.0], v=[2.0]))
        b.publish(b"\0\1\0\0 not a cloud at all")

    rig.drive(15, publish)
    assert_tracks_at(rig, (1, 2))
    rig.wait_for(lambda: rig.status("sensor a")["detections dropped: not finite"] == 15)
    rig.wait_for(lambda: rig.status("sensor b")["scans dropped: unreadable"] == 30)


def test_markers_go_when_an_object_leaves_and_when_input_stops(rig):
    rig.track(ONE)
    markers = rig.collect("track_markers", "visualization_msgs/msg/MarkerArray")
    a = rig.publisher("a", POSES)
    for points, shown in (([[1, 2], [5, 5]], {1, 2}), ([[1, 2]], {1})):
        rig.drive(20, lambda points=points: a.publish(poses(rig.now, points)))
        rig.wait_for(lambda shown=shown: bodies(markers) == shown)
    rig.drive(40)
    rig.wait_for(lambda: not markers[-1].markers)
    assert not bodies(markers)


def test_a_cloud_of_100000_points_is_shed_and_the_node_recovers(rig):
    program = rig.track(
        {
            "sensors": {
                "a": {"noise": 0.2, "min_range": 0.0},
                "b": {"type": "PointCloud2", "cluster_radius": 0.0},
            }
        }
    )
    a = rig.publisher("a", POSES)
    b = rig.publisher("b", messages.CLOUD)
    random = np.random.default_rng(0)
    for step in range(60):
        rig.tick()
        a.publish(poses(rig.now, [[-30, -30]]))
        if 10 < step < 15:
            x, y = random.uniform(0, 300, (2, 100_000)).astype(np.float32)
            b.publish(messages.cloud(rig.now, x=x, y=y))
            rig.wait_for(lambda step=step: rig.status("sensor b")["scans received"] == step - 10)
    assert rig.status("sensor b")["detections dropped: over the limit"] == 4 * 95_000
    assert "limits.detections" in program.log
    assert_every_window_came(rig)
    assert_tracks_at(rig, (-30, -30))
    with open(f"/proc/{program.process.pid}/status") as status:
        assert int(status.read().split("VmHWM:")[1].split()[0]) < 500_000
