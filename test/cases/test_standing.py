"""A camera's boxes, not the static returns behind them, confirm one who stands."""

import numpy as np
from replayed import Replayed
from robot_bag import Camera, RobotBag, returns, ticks

from support import ROOT


def test_one_false_box_on_a_wall_starts_no_track(tmp_path):
    random, camera, bag = np.random.default_rng(0), Camera(), RobotBag(5)
    for t in ticks(5):
        bag.boxes(t, camera, [(camera.see(random, 6, 1), "person", 0.9)] * (t == 2))
        bag.radar(t, returns(random, 6, 1, 0, 6) * (1, 1, 1, 0.3))
    run = Replayed(bag, tmp_path, ROOT / "config/robot.yaml", "sensors.camera.range_from=none")
    assert not run.ids()
