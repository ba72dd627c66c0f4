"""Objects that hide, stop, stand, race and take one another's place."""

import math

import numpy as np
import pytest
from replayed import Replayed, replay, shortest_configuration
from robot_bag import CAR, PERSON, RobotBag, box_3d, ticks, yawed

from lmb_tracker.common.arrays import wrap_angle
from lmb_tracker.recordings.bag import opened
from support import demo_tracks

SEED = 1


def test_a_walker_who_is_hidden_for_three_seconds_keeps_their_id(tmp_path):
    random, bag = np.random.default_rng(SEED), RobotBag(10)
    for t in ticks(10):
        bag.poses(t, [random.normal([6, -6 + 1.2 * t, 0], 0.08)] * (not 4 < t <= 7))
    assert len(Replayed(bag, tmp_path, shortest_configuration(tmp_path, "odom")).ids()) == 1


@pytest.mark.slow
def test_a_car_that_leaves_a_gateway_never_takes_the_id_of_a_person_who_went_in(tmp_path):
    random, bag = np.random.default_rng(SEED), RobotBag(150)
    for t in ticks(150):
        s, noise = t % 15, random.normal(0, 0.08, 3)
        person = box_3d(np.add([10, -6 + 1.2 * s, 0], noise), PERSON, "person")
        car = box_3d(np.add([9 - 1.5 * (s - 5.6), 0.5, 0], noise), CAR, "car", math.pi)
        bag.boxes_3d(t, [person] * (0 < s <= 5) + [car] * (5.6 <= s <= 11))
    run = Replayed(bag, tmp_path)
    people, cars = run.ids(lambda t: 1 < t % 15 <= 5), run.ids(lambda t: 7 < t % 15 <= 11)
    assert len(cars) >= 10 and not people & cars


@pytest.mark.slow
def test_cars_that_pass_parked_ones_at_10_to_40_metres_a_second_are_tracked(tmp_path):
    speeds, random, bag = (10, 20, 30, 40), np.random.default_rng(SEED), RobotBag(40)
    for t in ticks(40):
        speed, s = speeds[min(int(t // 10), 3)], t % 10
        places = [(15, -4), (25, -4)] + [(80 - speed * s, 3.5)] * (0 < s <= 80 / speed)
        bag.boxes_3d(t, [box_3d(random.normal([*place, 0], 0.1), CAR, "car") for place in places])
    run = Replayed(bag, tmp_path)
    for start, speed in zip((0, 10, 20, 30), speeds, strict=True):
        car = [lambda t, start=start, speed=speed: (80 - speed * (t - start), 3.5)]
        assert run.follows(car, start + 0.1, start + 80 / speed, near=2).recall > 0.8, speed


def test_an_emergency_stop_keeps_the_id_and_ends_at_rest(tmp_path):
    random, bag, x = np.random.default_rng(SEED), RobotBag(12), 2.0
    for t in ticks(12):
        x += 0.1 * np.clip(8 * (5 - t), 0, 8)
        bag.poses(t, [random.normal([x, 2, 0], 0.2)])
    run = Replayed(bag, tmp_path, shortest_configuration(tmp_path, "odom"))
    assert len(run.ids()) == 1
    assert np.mean([math.hypot(*row.velocity) for row in run.rows if row.t > 8]) < 0.15


def test_a_parked_car_keeps_its_heading_when_the_detector_flips_it(tmp_path):
    random, bag = np.random.default_rng(SEED), RobotBag(15)
    for t in ticks(15):
        yaw = random.normal(0.5, 0.02) + math.pi * (random.random() < 0.1)
        bag.boxes_3d(t, [box_3d(random.normal([10, 3, 0], 0.05), CAR, "car", yaw)])
    replay(bag, tmp_path / "tracks", None, "output.detections_3d=true")
    with opened(tmp_path / "tracks") as written:
        read = written.deserialiser("/tracks_3d")
        outputs = [read(data) for *_, data in written.messages(["/tracks_3d"])]
    turns = [box.bbox.center.orientation for output in outputs for box in output.detections]
    yaws = np.array([2 * math.atan2(turn.z, turn.w) for turn in turns])
    assert len(yaws) and np.mean(np.abs(wrap_angle(yaws - 0.5)) > 0.1) < 0.05


def test_people_who_stand_still_stand_when_the_localiser_makes_map_jump(tmp_path):
    random, bag = np.random.default_rng(SEED), RobotBag(12, speed=0.3)
    for t in [-1, -0.5, 0, *ticks(12)]:
        bag.transform(t, "map", "odom", (0, 0.8 * (t >= 5), 0), yawed(0.09 * (t >= 5)))
    for t in ticks(12):
        bag.poses(
            t, [random.normal([x - 0.3 * t, y, 0], 0.05) for x, y in [(5, 1.5), (7, -2), (9, 2)]]
        )
    run = Replayed(bag, tmp_path, shortest_configuration(tmp_path, "map"))
    assert len(run.ids(lambda t: t > 2)) == 3
    assert max(math.hypot(*row.velocity) for row in run.rows if row.t > 2) < 0.3


@pytest.mark.slow
def test_the_demo_is_calm(tmp_path):
    """benchmarks/demo.py has three minutes on each of five seeds."""
    seen = demo_tracks.seen(0, 60.0, tmp_path)
    assert seen.ids_a_person <= 1.1 and seen.false_tracks <= 2 and seen.recall > 0.85
    assert seen.blinks == 0 and seen.widest <= 1.0
