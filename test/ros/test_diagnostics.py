import re

import numpy as np
import pytest

from support import messages
from support.messages import POSES, poses
from support.rig import Rig


def test_each_cause_of_silence_is_named_with_its_topic_and_parameter(rig):
    sensors = {
        "absent": {"topic": "/front/pose"},
        "mistyped": {"topic": "/radar"},
        "strict": {"topic": "/lossy", "reliability": "reliable"},
        "idle": {"topic": "/front/poses"},
        "camera": {"topic": "/cam/boxes", "type": "Detection2DArray"},
    }
    rig.track({"sensors": sensors})
    rig.publisher("/radar", messages.RADAR, matched=False)
    rig.publisher("/lossy", POSES, matched=False, reliable=False)
    rig.publisher("/other/camera_info", messages.INFO, matched=False)
    rig.publisher("/front/poses", POSES)
    boxes = rig.publisher("/cam/boxes", messages.BOXES)
    for name, words in {
        "absent": ["no publisher on /front/pose", "sensors.absent.topic", "/front/poses"],
        "mistyped": ["wrong type: /radar is radar_msgs/msg/RadarScan", "sensors.mistyped.type"],
        "strict": ["incompatible QoS on /lossy", "sensors.strict.reliability"],
        "idle": ["/front/poses has a publisher but is silent"],
        "camera": [
            "no publisher on /cam/camera_info",
            "sensors.camera.camera_info",
            "/other/camera_info",
        ],
    }.items():
        status = rig.wait_for_message(
            f"sensor {name}",
            *words,
            meanwhile=lambda: rig.drive(1, lambda: boxes.publish(messages.boxes(rig.now, []))),
        )
        assert status.level == 2 and all(word in status.message for word in words)


def test_a_latched_camera_info_is_found(rig):
    rig.publisher("camera_info", messages.INFO, matched=False, latched=True).publish(
        messages.camera_info()
    )
    rig.publisher("/tf_static", messages.TF, matched=False, latched=True).publish(
        messages.tf(0, "map", "camera", (0, 0, 1.2), messages.OPTICAL)
    )
    rig.track({"sensors.a": {"type": "Detection2DArray", "range_from": "ground"}})
    a = rig.publisher("a", messages.BOXES)
    rig.wait_for(
        lambda: rig.tracks and rig.tracks[-1].tracks,
        lambda: rig.drive(
            1, lambda: a.publish(messages.boxes(rig.now, [messages.person_box(5, 0)]))
        ),
    )
    assert rig.tracks[-1].tracks[0].classes == ["person"]


def test_use_sim_time_forgotten_or_set_with_no_clock(tmp_path):
    with Rig(tmp_path, simulated=False) as rig:
        rig.track({"sensors.a.noise": 1})
        rig.start("tracker", {"sensors.a.noise": 1}, "use_sim_time:=true", "__node:=waiting")
        a = rig.publisher("a", POSES)
        a.publish(poses(1000.0, []))
        rig.wait_for_message("tracker: sensor a", "set use_sim_time")
        assert rig.wait_for_message("waiting: merger", "nothing publishes /clock").level == 2


def test_a_wrong_mounting_or_noise_is_named_and_a_right_one_is_not(rig):
    names, random = (
        ("right", "other", "shifted", "noisy", "turned", "blind"),
        np.random.default_rng(0),
    )
    tracker = rig.track(
        {"sensors": {name: {"noise": 0.1, "starts_tracks": name == "right"} for name in names}}
    )
    out = {name: rig.publisher(name, POSES) for name in names}
    objects = np.array([[5.0, 0], [8, 3], [4, -4]])

    def publish():
        seen = {"shifted": objects + np.array([0.3, 0]), "turned": objects[:, ::-1] * [-1, 1]}
        seen["blind"] = objects[:0]
        for name in names:
            out[name].publish(
                poses(
                    rig.now, random.normal(seen.get(name, objects), 0.3 if name == "noisy" else 0.1)
                )
            )

    def flow():
        rig.drive(1, publish, lag=0.1)  # The clock waits for the scans to be used.

    def said(name, phrase):
        return rig.wait_for_message(f"sensor {name}", phrase, meanwhile=flow).message

    def value_to_set(name, key):
        return float(re.search(rf"{key} to (\S+)", said(name, f"sensors.{name}.{key} to "))[1])

    rig.drive(20, publish)
    assert "mounting" in said("shifted", "to one side")
    said("blind", "misses nearly every track")
    assert value_to_set("turned", "yaw_offset") == pytest.approx(-np.pi / 2, abs=0.02)
    noise = value_to_set("noisy", "noise")
    assert 0.2 < noise < 0.4 and rig.set_parameter("sensors.noisy.noise", noise).successful
    for name in ("noisy", "right", "other"):
        said(name, "OK")
    assert not re.search(r"sensor (right|other) .*: (it|against)", tracker.log)


def test_the_stage_that_loses_every_detection_is_named_until_it_is_put_right(rig):
    tracker = rig.track({"sensors.a": {"type": "Detection3DArray", "min_score": 0.95}})
    a, car = rig.publisher("a", messages.BOXES_3D), [messages.box_3d([4, 1])]

    def flow():
        scan = messages.message(messages.BOXES_3D, rig.now, "map", detections=car)
        rig.drive(1, lambda: a.publish(scan))

    words = ("no track comes out", "'below min_score'", "lower sensors.a.min_score")
    assert rig.wait_for_message("merger", *words, meanwhile=flow).level == 1
    assert rig.set_parameter("sensors.a.min_score", 0.5).successful
    rig.wait_for(lambda: rig.tracks[-1].tracks, flow)
    assert tracker.log.count(words[0]) == 1


def test_two_mergers_warn_of_each_other_unless_their_namespaces_differ(rig):
    one = {"sensors.a.noise": 1}
    rig.start("merger", one, "__node:=second")
    rig.start("merger", one, "__node:=apart", "__ns:=/other")
    rig.track(one)
    for name in ("tracker", "second"):
        rig.wait_for_message(f"{name}: merger", "2 nodes publish /tracks", "namespace")
    assert "nodes publish" not in rig.wait_for(lambda: rig.status("apart: merger")).message


def test_counts_add_up_while_scans_flow_and_recovery_is_logged(rig):
    tracker = rig.track({"sensors.a.noise": 0.2})
    rig.wait_for_message("sensor a", "no publisher")
    a, unaccounted = rig.publisher("a", POSES), set()

    def flow():
        rig.drive(1, lambda: a.publish(poses(rig.now, [[1, 2]])))
        unaccounted.add(rig.status("sensor a").unaccounted())

    rig.wait_for(lambda: "OK again" in tracker.log and rig.status("sensor a")["scans used"], flow)
    assert unaccounted == {0}


def test_a_withheld_track_is_counted_with_its_cause_while_it_lasts(rig):
    rig.track({"sensors.a": {"type": "Detection3DArray", "even_score": 0.5}})
    a = rig.publisher("a", messages.BOXES_3D)
    boxes = [messages.box_3d([5, 0, 1]), messages.box_3d([15, 8, 1], [("car", 0.2)])]

    def scan():
        rig.tick()
        a.publish(messages.message(messages.BOXES_3D, rig.now, "map", detections=boxes))

    def merger_once(condition):
        return rig.wait_for(lambda: condition(status := rig.status("merger")) and status, scan)

    status = merger_once(lambda status: status["withheld now"] and status["tracks"])
    assert status["tracks"] == status["withheld now"] == status["withheld now: low score"] == 1
    boxes.pop()
    status = merger_once(lambda status: not status["withheld now"])
    assert (status["withheld now: low score"], status["tracks withheld: low score"]) == (0, 1)
