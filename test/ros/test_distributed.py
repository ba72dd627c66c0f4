import json
import signal
import time

import numpy as np
import pytest

from lmb_tracker.messages import flat_arrays
from lmb_tracker.ros import links
from support.messages import BOXES_3D, POSES, RADAR, box_3d, message, poses, radar
from support.offline import Offline
from support.rig import positions, stamps

TWO = {"sensors": {"a": {"noise": 0.2}, "b": {"noise": 0.2}}}
FLAT = "lmb_tracker/msg/FlatArrays"


def start_sensor(rig, parameters, name, *arguments):
    program = rig.start("sensor", parameters, f"sensor:={name}", *arguments)
    rig.wait_for(lambda: rig.node.count_subscribers(name) == 1)
    return program


def wait_for_sensors(rig, names):
    rig.wait_for(
        lambda: all("rate (Hz)" in rig.status(f"merger: sensor {name}").figures for name in names)
    )


def assert_most_updates_are_the_sensors(rig, name, send_40_scans):
    """Of some run of 40. On a busy machine, the merger rightly makes those that are 50 ms late."""
    totals = [0]

    def held_for_the_last_run():
        def counted():
            status = rig.status(f"merger: sensor {name}")
            return status["scans used"] == 40 * len(totals) and status

        totals.append(rig.wait_for(counted)["updates made by the sensor"])
        return totals[-1] - totals[-2] > 25

    rig.wait_for(held_for_the_last_run, send_40_scans)


@pytest.mark.parametrize("name", ["pu", "rpu", "ga", "aa", "ic"])
def test_the_same_input_gives_the_same_tracks_as_one_process(rig, name):
    sensors = {
        "a": {"type": "Detection3DArray", "clutter_memory": 5},
        "b": {"type": "RadarScan", "correlation_time": 0.1, "region": [2.0, 10.0, -2.0, 10.0]},
    }
    parameters = {"max_delay": 0.6, "filter": {"variant": name}}
    rig.track({"sensors": sensors, **parameters}, executable="merger")
    for sensor in sensors:
        start_sensor(rig, {"sensors": sensors, **parameters}, sensor)
    rig.start("tracker", {"sensors": sensors, **parameters}, "__node:=whole", "__ns:=/whole")
    whole = rig.collect("/whole/tracks", "lmb_tracker/msg/TrackArray")
    offline = Offline(sensors, **parameters)
    wait_for_sensors(rig, sensors)
    rig.wait_for(lambda: rig.status("whole: merger"))
    out = {
        key: [rig.publisher(space + key, kind) for space in ("/", "/whole/")]
        for key, kind in (("a", BOXES_3D), ("b", RADAR))
    }
    random = np.random.default_rng(0)

    def scans_at(step):
        places = [[5 + step / 10, 1], [8 - step / 10, -1], random.uniform(3, 9, 2)]
        x, y = (points := random.normal(places, 0.1)).T
        boxes = [box_3d(point) for point in points[:2]]
        rows = np.column_stack([np.hypot(x, y), np.arctan2(y, x), [1, -1, 0]])
        return {
            "a": message(BOXES_3D, rig.now - 0.03, "map", detections=boxes),
            "b": radar(rig.now - 0.01, rows, "map"),
        }

    def send_40_scans(also=lambda key, scan: None):
        for step in range(1, 41):
            rig.tick(lag=0.75)
            for key, scan in scans_at(step).items():
                also(key, scan)
                for publisher in out[key]:
                    publisher.publish(scan)
            time.sleep(0.03)
        rig.drive(8, lag=0.75)

    send_40_scans(offline.send)
    rig.wait_for(lambda: stamps(whole)[-1] > 1004.0)
    offline.finish()

    def summary(outputs):
        return [
            (positions(one), [(t.id, t.existence, t.classes) for t in one.tracks])
            for stamp, one in zip(stamps(outputs), outputs, strict=False)
            if 1000.05 < stamp < 1004.05
        ]

    assert summary(rig.tracks) == summary(whole) and len(summary(whole)) == 40
    np.testing.assert_allclose(summary(whole)[-1][0], offline.outputs[-1].position, atol=1e-6)
    assert len(offline.outputs[-1]) == 2
    if name != "ic":
        assert_most_updates_are_the_sensors(rig, "b", send_40_scans)


def test_sensors_and_the_merger_come_and_go(rig):
    merger = rig.track(TWO, executable="merger")
    start_sensor(rig, TWO, "a")
    a, b = rig.publisher("a", POSES), rig.publisher("b", POSES, matched=False)

    def until_seen_by(*names):
        def step():
            rig.drive(1, lambda: [one.publish(poses(rig.now, [[1, 2]])) for one in (a, b)])

        rig.wait_for(
            lambda: rig.tracks and [one.sensors for one in rig.tracks[-1].tracks] == [list(names)],
            step,
        )

    until_seen_by("a")
    rig.wait_for_message("merger: sensor b", "its node is not running")
    late = rig.start("sensor", TWO, "sensor:=b")
    until_seen_by("a", "b")
    late.stop(signal.SIGKILL)
    until_seen_by("a")
    rig.start("sensor", TWO, "sensor:=b")
    until_seen_by("a", "b")
    assert {one.id for output in rig.tracks for one in output.tracks} == {1}
    np.testing.assert_allclose(np.diff(stamps(rig.tracks)), 0.1, atol=1e-5)

    merger.stop(signal.SIGKILL)
    rig.wait_for_message("sensor_a: sensor a", "start the merger")
    rig.track(TWO, executable="merger")
    rig.tracks.clear()
    # Its first outputs may come before they can be heard, so these ticks wait for none.
    rig.wait_for(lambda: rig.tracks, lambda: rig.tick(lag=np.inf))
    until_seen_by("a", "b")


def test_an_update_from_an_old_or_foreign_prior_is_never_merged(rig):
    one = {"filter": {"variant": "pu"}, "sensors": {"a": {"noise": 0.2}}}
    rig.track(one, executable="merger")
    sensor = start_sensor(rig, one, "a")
    wait_for_sensors(rig, "a")
    reports = rig.collect(links.UPDATES, FLAT)
    priors = rig.collect(links.PRIORS, FLAT, latched=True)
    a = rig.publisher("a", POSES)
    rig.drive(20, lambda: a.publish(poses(rig.now, [[1, 2]])))
    rig.wait_until_output(rig.now)
    assert sensor.stop() == 0
    trees = [links._tree(report) for report in reports]
    scan = next(tree["report"]["scan"] for tree in trees if "scan" in tree.get("report", {}))
    forged = next(tree for tree in reversed(trees) if tree.get("report", {}).get("update"))
    forged["report"]["update"]["arrays"]["gain"] -= 50  # Merged, this would kill the track.
    out = rig.publisher(links.UPDATES, FLAT)

    def send(token):
        rig.tick()
        rig.wait_for(lambda: json.loads(priors[-1].description)["time"] > rig.now - 1e-3)
        forged["report"] |= {
            "scan": scan | {"time": rig.now},
            "serial": round(rig.now * 10),
            "token": token(json.loads(priors[-1].description)["token"]),
        }
        links._publish(out, forged)
        rig.wait_until_output(rig.now)
        return len(rig.tracks[-1].tracks)

    assert send(lambda _: forged["report"]["token"]) == send(lambda token: "other" + token[5:]) == 1
    assert send(lambda token: token) == 0
    out.publish(out.msg_type(description=json.dumps({"version": flat_arrays.VERSION + 1})))
    rig.wait_for_message("merger: merger", "run one release throughout")


def test_nodes_whose_configurations_disagree_say_so_and_live_changes_reach_the_rest(rig):
    rig.track(TWO, executable="merger")
    start_sensor(rig, TWO, "a")
    start_sensor(rig, TWO, "b", "sensors.b.noise:=0.7")
    a, b = rig.publisher("a", POSES), rig.publisher("b", POSES)
    rig.wait_for_message("merger: sensor b", "sensors.b.noise is 0.7 there and 0.2 here")
    rig.wait_for_message("sensor_b: sensor b", "differs from the merger's")
    assert rig.set_parameter("sensors.a.noise", 3.0, "merger").successful
    rig.drive(
        30, lambda: (a.publish(poses(rig.now, [[1, 2]])), b.publish(poses(rig.now, [[9, 9]])))
    )
    (track,) = rig.tracks[-1].tracks
    assert track.sensors == ["a"] and track.pose.covariance[0] > 0.5
