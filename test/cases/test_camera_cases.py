"""Cameras and their detectors, as they are."""

import math

import numpy as np
from replayed import Replayed
from robot_bag import Camera, RobotBag, box_3d, returns, ticks

from support import ROOT

SEED = 1


def test_a_depth_camera_may_put_pixels_in_the_box_and_metres_in_the_pose(tmp_path):
    def person(t):
        return 4.0, -1.5 + 0.3 * t

    random, camera, bag = np.random.default_rng(SEED), Camera(416, 416, 330), RobotBag(10)
    for t in ticks(10):
        (x, y), edges = person(t), camera.see(random, *person(t))
        centre, size = (edges[:2] + edges[2:]) / 2, edges[2:] - edges[:2]
        place = random.normal([-y, 0.15, x], 0.04)
        bag.boxes_3d(
            t, [box_3d((*centre, 0), (*size, 0.01), "person", pose=place)], "camera_optical"
        )
    assert Replayed(bag, tmp_path).follows([person], 1, 10).is_good


def test_a_detection_with_no_depth_makes_no_track_on_the_robot(tmp_path):
    def person(t):
        return 3.0 + 0.6 * t, 0.8

    random, bag = np.random.default_rng(SEED), RobotBag(10, speed=0.5)
    for t in ticks(10):
        place = random.normal([-0.8, 0.15, person(t)[0] - 0.5 * t], 0.04)
        found = [box_3d(place, (0.5, 1.7, 0.5), "person"), box_3d((0, 0, 0), (0, 0, 0), "person")]
        bag.boxes_3d(t, found, "camera_optical")
    assert Replayed(bag, tmp_path).follows([person], 1, 10).is_good


def test_init_finds_that_boxes_are_in_the_networks_letterboxed_image(tmp_path):
    def person(t):
        return 3.5 + 0.4 * t, -1.5 + 0.3 * t

    random, camera, bag = np.random.default_rng(SEED), Camera(1280, 720, 900), RobotBag(10)
    for t in ticks(10):
        x, y = person(t)
        bag.boxes(t, camera, [(camera.see(random, x, y) / 2 + [0, 140, 0, 140], "person", 0.85)])
        bag.radar(t, returns(random, x, y, (0.4 * x + 0.3 * y) / math.hypot(x, y), 12))
    run = Replayed(bag, tmp_path)
    assert run.follows([person], 1, 10).is_good
    assert np.mean([row.kind == "person" for row in run.rows]) > 0.9


def test_classes_keeps_only_the_wanted_ones(tmp_path):
    def person(t):
        return 4.0 + 0.9 * t, -0.8

    random, camera, bag = np.random.default_rng(SEED), Camera(), RobotBag(7)
    things = {"chair": (3.5, -1.9, 0.5, 0.9, 0.0), "laptop": (2.5, 1.0, 0.35, 0.25, 0.72)}
    for t in ticks(7):
        others = [(camera.see(random, *thing), name, 0.8) for name, thing in things.items()]
        bag.boxes(t, camera, [(camera.see(random, *person(t)), "person", 0.85), *others])
    changes = "sensors.radar.enabled=false", "sensors.camera.classes=[person]"
    run = Replayed(bag, tmp_path, ROOT / "config/robot.yaml", *changes)
    assert run.follows([person], 2, 7).is_good


def test_a_detector_may_publish_nothing_when_it_finds_nothing(tmp_path):
    def person(t):
        return 5.0, -2.0 + 0.6 * t

    random, camera, bag = np.random.default_rng(SEED), Camera(), RobotBag(62)
    for t in ticks(5):
        bag.boxes(t, camera, [(camera.see(random, *person(t)), "person", 0.85)])
    for t in range(10, 56, 5):
        stray = camera.see(random, random.uniform(4, 8), random.uniform(-2, 2))
        bag.boxes(t, camera, [(stray, "person", 0.55)])
    run = Replayed(bag, tmp_path)
    assert run.follows([person], 1, 5).is_good
    assert not run.ids(lambda t: t > 5.7)
