"""What the tracker must make of scores and of image boxes."""

import numpy as np
import pytest
from replayed import Replayed
from robot_bag import CAR, Camera, RobotBag, box_3d, returns, ticks

from support import ROOT

CAR_YAML, ROBOT_YAML = (ROOT / "config" / name for name in ("car.yaml", "robot.yaml"))
ON_OBJECTS = "sensors.lidar.topic=/objects"


def car(random, x, y, score):
    found = box_3d(random.normal([x, y, -0.05], 0.03), CAR, "car")
    found["results"][0]["hypothesis"]["score"] = score
    return found


def test_a_weak_box_never_becomes_a_track_and_a_strong_one_does_at_once(tmp_path, variant):
    random, bag = np.random.default_rng(0), RobotBag(5)
    for t in ticks(5):
        bag.boxes_3d(t, [car(random, 20, 5, 0.6)] + [car(random, 15, -4, 0.999)] * (t >= 2))
    changes = ON_OBJECTS, "sensors.camera.enabled=false", f"filter.variant={variant}"
    run = Replayed(bag, tmp_path, CAR_YAML, *changes)
    assert run.ids() == {1} and run.rows[0].t < 2.11 and run.rows[0].place[1] < 0


def test_a_camera_confirms_one_doubtful_box_and_refutes_another(tmp_path):
    random, camera, bag = np.random.default_rng(0), Camera(), RobotBag(4)
    for t in ticks(4):
        bag.boxes_3d(t, [car(random, 25, 0, 0.85), car(random, 20, -9, 0.93)])
        bag.boxes(t, camera, [(camera.see(random, 23, 0, 1.8, 1.5), "vehicle", 0.95)])
    score = Replayed(bag, tmp_path, CAR_YAML, ON_OBJECTS).follows([lambda _: (25, 0)], 1, 4)
    assert score.recall == 1 and score.false_tracks == 0


def walker(t):
    return 5.0, -1.5 + 0.5 * t


@pytest.mark.parametrize("shown", ["the upper body", "both"])
def test_a_box_of_part_of_a_person_gives_no_false_range_and_no_second_track(tmp_path, shown):
    random, camera, bag = np.random.default_rng(0), Camera(), RobotBag(6)
    for t in ticks(6):
        whole = camera.see(random, *walker(t)), "person", 0.9
        part = camera.see(random, *walker(t), tall=1.1, base=0.6), "person", 0.9
        bag.boxes(t, camera, [whole, part] if shown == "both" else [part if t > 2 else whole])
    run = Replayed(bag, tmp_path, ROBOT_YAML, "sensors.radar.enabled=false")
    assert run.follows([walker], 1, 6).recall > 0.95 and run.ids() == {1}


@pytest.mark.parametrize("radars", [1, 2])
def test_a_camera_picks_who_stands_from_among_static_returns(tmp_path, radars):
    random, camera, bag = np.random.default_rng(0), Camera(), RobotBag(5)
    for t in ticks(5):
        bag.boxes(t, camera, [(camera.see(random, 6, 1), "person", 0.9)])
        bag.radar(
            t, [returns(random, *place, 0, 4) * (1, 1, 1, 0.3) for place in ((6, 1), (6, -2))]
        )
    twin = "topic=/radar/points", "type=PointCloud2", "static_speed=0.2", "cluster_radius=0.5"
    second = [f"sensors.second.{change}" for change in twin] * (radars - 1)
    run = Replayed(bag, tmp_path, ROBOT_YAML, "sensors.camera.range_from=none", *second)
    assert run.follows([lambda _: (6, 1)], 1, 5, 0.3).recall == 1 and run.ids() == {1}
    assert run.rows[-1].kind == "person"
