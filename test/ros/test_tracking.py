"""Real processes over DDS. The `rig` fixture checks that each ends cleanly on Ctrl-C."""

import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from lmb_tracker.evaluation.metrics import gospa
from lmb_tracker.evaluation.scoring import Truth, newest_rows
from lmb_tracker.messages.inputs.dispatch import seconds
from lmb_tracker.recordings.tracks_csv import read_trajectories
from support import ROOT, messages
from support.command import command
from support.rig import PROGRAMS, Rig, positions, stamps


def test_detections_in_and_right_tracks_out(rig):
    rig.track(
        {
            "frame": "map",
            "sensors": {"front": {"topic": "/front/poses", "type": "PoseArray", "noise": 0.2}},
        }
    )
    front = rig.publisher("/front/poses", messages.POSES)
    rig.drive(30, lambda: front.publish(messages.poses(rig.now, [[rig.now - 1000, 2], [-4, -4]])))
    rig.wait_until_output(rig.now)
    moving, still = sorted(rig.tracks[-1].tracks, key=lambda one: -one.pose.pose.position.x)
    np.testing.assert_allclose(sorted(positions(rig.tracks[-1])), [[-4, -4], [3, 2]], atol=0.02)
    assert (moving.twist.twist.linear.x, still.twist.twist.linear.x) == pytest.approx(
        (1, 0), abs=0.03
    )
    assert (
        {moving.id, still.id} == {1, 2} and moving.existence > 0.99 and moving.sensors == ["front"]
    )
    status = rig.wait_for(
        lambda: (
            (found := rig.status("sensor front"))["scans used"] == found["scans received"] == 30
            and found
        )
    )
    assert (
        status.level == 0 and status["detections a scan"] == 2 and status["share associated"] > 0.8
    )
    assert status["update time (ms)"] > 0 and {"rate (Hz)", "latency (ms)"} <= status.figures.keys()
    assert (
        rig.status("merger")["tracks"] == 2
        and {"rate (Hz)", "delay (ms)", "overruns"} <= rig.status("merger").figures.keys()
    )


def test_the_simulated_robot_is_tracked_on_the_wall_clock(tmp_path):
    with Rig(tmp_path, simulated=False) as rig:
        truth = rig.collect("truth", "lmb_tracker/msg/TrackArray")
        boxes = rig.collect("tracks_3d", messages.BOXES_3D)
        rig.track(ROOT / "config/demo.yaml", "output.detections_3d:=true")
        rig.start("simulator")
        rig.wait_for(lambda: len(truth) > 70)
        by_time = {
            round(stamp, 3): positions(one)
            for stamp, one in zip(stamps(rig.tracks), rig.tracks, strict=False)
        }
        pairs = [
            (positions(one), by_time[round(seconds(one.header.stamp), 3)]) for one in truth[20:60]
        ]
        found = [
            gospa(np.reshape(wanted, (-1, 2)), np.reshape(ours, (-1, 2)), 1.0)
            for wanted, ours in pairs
        ]
        assert sum(len(one.truth_rows) for one in found) > 0.85 * sum(
            len(wanted) for wanted, _ in pairs
        )
        assert np.mean([one.false for one in found]) < 0.3
        assert "person" in {one.results[0].hypothesis.class_id for one in boxes[-1].detections}


def test_tracks_can_be_predicted_to_the_present(rig):
    rig.track({"output.predict_to_now": True, "sensors.a.noise": 0.1})
    late = rig.publisher("a", messages.POSES)
    rig.drive(
        30, lambda: late.publish(messages.poses(rig.now - 0.2, [[2 * (rig.now - 1000.2), 0]]))
    )
    rig.wait_until_output(rig.now)
    assert stamps(rig.tracks)[-1] == pytest.approx(rig.now)
    np.testing.assert_allclose(positions(rig.tracks[-1]), [[6, 0]], atol=0.02)


def test_autoferry_through_the_player_follows_both_boats_as_replay_does(rig, autoferry, tmp_path):
    config, file = ROOT / "config/autoferry.yaml", autoferry / "scenario2_detections.csv"
    command("replay", file, "--config", config, "--out", tmp_path / "t.csv")
    replayed = read_trajectories(tmp_path / "t.csv")
    truth = Truth(read_trajectories(autoferry / "scenario2_truth.csv"))
    rig.simulated = False  # The player keeps the clock.
    rig.track(config, "use_sim_time:=true")
    assert (
        rig.start("player", config, f"file:={file}", "use_sim_time:=true", "speed:=3").wait(90) == 0
    )

    live = [
        (stamp, np.reshape(positions(one), (-1, 2)))
        for stamp, one in zip(stamps(rig.tracks), rig.tracks, strict=True)
    ]
    live = [
        (stamp, points)
        for stamp, points in live
        if truth.rows.time[0] < stamp < truth.rows.time[-1]
    ]
    followed = [
        len(gospa(truth.at(stamp)[1], points, 20).truth_rows) == 2 for stamp, points in live
    ]
    apart = [
        gospa(replayed.position[newest_rows(replayed, stamp, 0)], points).distance
        for stamp, points in live
    ]
    assert len(live) > 580 and np.mean(followed) > 0.8
    assert np.percentile(apart, 95) < 0.1


@pytest.mark.parametrize("kind", ["PoseArray", "RadarScan", "PointCloud2"])
def test_the_player_moves_a_file_to_the_present(tmp_path, kind):
    rows = "".join(f"{k / 10},a,5,0,1,2,1.5707963\n" for k in range(15))
    (tmp_path / "d.csv").write_text("time,sensor,x,y,sensor_x,sensor_y,sensor_yaw\n" + rows)
    with Rig(tmp_path, simulated=False) as rig:
        rig.track({"sensors.a.type": kind})
        assert (
            rig.start("player", {"sensors.a.type": kind}, f"file:={tmp_path / 'd.csv'}").wait() == 0
        )
        np.testing.assert_allclose(positions(rig.tracks[-1]), [[1, 7]], atol=1e-3)


@pytest.mark.parametrize(
    ("executable", "given", "words"),
    [
        ("tracker", "rate:=-5", ["rate", "'-5'", "from 0.01 to 1000"]),
        ("tracker", "sensors.a.nosie:=1", ["nosie", "nearest is sensors.a.noise"]),
        (
            "tracker",
            "sensors.a.topic:=no spaces",
            ["sensors.a.topic", "'no spaces'", "letters, digits"],
        ),
        ("sensor", "sensor:=b", ["sensor is 'b'; allowed: a"]),
        ("player", "speed:=2", ["file is ''"]),
    ],
)
def test_a_wrong_parameter_stops_start_up_with_one_line(rig, executable, given, words):
    program = rig.start(executable, {"sensors.a.noise": 1}, given)
    assert program.wait() == 2
    assert program.log.count("\n") == 1 and all(word in program.log for word in words)


def handles_signals(process):
    caught = Path(f"/proc/{process.pid}/status").read_text().split("SigCgt:")[1].split()[0]
    return int(caught, 16) & 1 << signal.SIGTERM - 1


@pytest.mark.parametrize(
    ("is_running", "number"),
    [(False, signal.SIGINT), (True, signal.SIGINT), (True, signal.SIGTERM)],
)
def test_repeated_signals_end_it_cleanly_while_it_loads_or_runs(rig, is_running, number):
    process = subprocess.Popen(
        [PROGRAMS / "tracker", "--ros-args", "-p", "sensors.a.noise:=1"],
        stderr=subprocess.PIPE,
        env=rig.environment,
    )
    rig.wait_for(lambda: rig.status("merger") if is_running else handles_signals(process))
    while process.poll() is None:
        process.send_signal(number)
        time.sleep(0.01)
    assert process.returncode == 0 and b"Traceback" not in process.communicate()[1]
