"""With nothing built, the kernels run as plain Python."""

import csv
import os
import shutil
import subprocess
import sys

import numpy as np
from replayed import replay
from robot_bag import Camera, RobotBag, box_3d, returns, ticks

from support import ROOT


def run_uncompiled(folder, script, *words):
    binaries = shutil.ignore_patterns("*.so")
    shutil.copytree(ROOT / "lmb_tracker", folder / "lmb_tracker", ignore=binaries)
    alone = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    command = [sys.executable, "-c", script, *words]
    done = subprocess.run(command, cwd=folder, env=alone, capture_output=True, text=True)
    assert done.returncode == 0 and "NOT COMPILED" in done.stderr, done.stderr
    return done.stdout


def test_each_filter_warns_and_gives_the_same_tracks(tmp_path, capsys):
    script = """
from lmb_tracker import Tracker
for variant in "pu", "rpu", "ga", "mgs":
    sensors = {"a": {"noise": 0.2}, "b": {"noise": 0.3}}
    tracker = Tracker({"filter": {"variant": variant, "samples": 20}, "sensors": sensors})
    for step in range(1, 6):
        tracks = tracker.step(step / 10, {"a": [[step / 10, 0], [0, 1]], "b": [[step / 10, 0.1]]})
    print(tracks.mean.round(7).tolist())
"""
    exec(script, {})
    compiled = capsys.readouterr().out
    assert run_uncompiled(tmp_path, script) == compiled and "[[0.4" in compiled


def test_a_radar_a_camera_and_3d_boxes_give_the_same_tracks(tmp_path):
    random, camera, bag = np.random.default_rng(0), Camera(), RobotBag(2)
    for t in ticks(2):
        couple = [(7 - t, side) for side in (-0.4, 0.4)]
        post = returns(random, 4, -3, 0, 4) * (1, 1, 1, 0.3)
        bag.radar(t, [post, *(returns(random, *place, -1, 4) for place in couple)])
        bag.boxes(t, camera, [(camera.see(random, *place), "person", 0.9) for place in couple])
        bag.boxes_3d(t, [box_3d([*couple[0], 0], (0.5, 0.5, 1.7), "person")] * (t > 1))
    config, lidar = ROOT / "config/robot.yaml", ["topic=/objects", "type=Detection3DArray"]
    changes = [f"sensors.lidar.{change}" for change in lidar]
    replay(bag, tmp_path / "compiled.csv", config, *changes)
    words = ["replay", "bag", "--config", config, "--out", "plain.csv", "--set", *changes]
    run_uncompiled(tmp_path, "from lmb_tracker.cli.main import main; exit(main())", *words)

    compiled, plain = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("compiled.csv", "plain.csv")
    )
    assert {row["sensors"] for row in compiled} >= {"camera radar", "camera lidar radar"}
    for column in ("id", "x", "y", "existence", "length", "yaw"):
        ours, theirs = ([float(row[column]) for row in rows] for rows in (compiled, plain))
        np.testing.assert_allclose(ours, theirs, atol=1e-3)
