"""What the tracker must understand of radars, all with the shipped robot.yaml."""

import math

import numpy as np
import pytest
from replayed import Replayed
from robot_bag import RobotBag, returns, ticks

from support import ROOT


def body(random, path, t, count):
    rate = (math.hypot(*path(t + 0.01)) - math.hypot(*path(t))) / 0.01
    return returns(random, *path(t), rate, count)


def tracked(folder, seconds, echoes, *changes):
    """`echoes(t)` lists each body's path and number of returns."""
    random, bag = np.random.default_rng(0), RobotBag(seconds)
    for t in ticks(seconds):
        rows = [body(random, path, t, count) for path, count in echoes(t)]
        bag.radar(t, np.concatenate([np.empty((0, 4)), *rows]))
    config = ROOT / "config" / "robot.yaml"
    return Replayed(bag, folder, config, "sensors.camera.enabled=false", *changes)


def walker(t):
    return 3 + t, 0.5


def behind(t):
    return 5 + t, 0.8


@pytest.mark.parametrize("count", [1, 20])
def test_a_walker_is_published_within_half_a_second_and_dropped_within_one(tmp_path, count):
    run = tracked(tmp_path, 8, lambda t: [(walker, count)] * (2 <= t < 5))
    times = [row.t for row in run.rows]
    assert run.ids() == {1} and min(times) < 2.51 and 4.8 < max(times) < 6.01


def test_a_ghost_that_comes_and_goes_behind_its_cause_is_not_published(tmp_path, variant):
    def echoes(t):
        return [(walker, 22)] + [(behind, 3)] * (t % 3 < 2)

    score = tracked(tmp_path, 9, echoes, f"filter.variant={variant}").follows([walker], 1, 9)
    assert score.recall > 0.99 and score.false_tracks == 0


def test_a_second_person_behind_the_first_is_published(tmp_path):
    run = tracked(tmp_path, 6, lambda t: [(walker, 22), (behind, 15)])
    score = run.follows([walker, behind], 1, 6)
    assert score.is_good and score.ids == 2


@pytest.mark.parametrize("small", [lambda t: (14 - 0.6 * t, -3), lambda t: (3 - 0.3 * t, -1)])
def test_a_far_or_small_object_is_published_beside_a_near_one(tmp_path, small):
    run = tracked(tmp_path, 5, lambda t: [(walker, 22), (small, 2)])
    assert run.follows([walker, small], 1, 5).is_good and len(run.ids(lambda t: t > 2)) == 2


def test_two_people_shoulder_to_shoulder_are_two(tmp_path):
    pair = [lambda t, y=y: (6 - 0.6 * t, y) for y in (-0.3, 0.3)]
    score = tracked(tmp_path, 6, lambda t: [(one, 15) for one in pair]).follows(pair, 1, 6, 0.3)
    assert score.is_good and score.ids == 2


def test_someone_who_stops_is_kept_and_a_post_is_never_tracked(tmp_path):
    def stopping(t):
        return walker(min(t, 3))

    run = tracked(
        tmp_path,
        12,
        lambda t: [(stopping, 12), (lambda _: (6, -2), 12)],
        "sensors.radar.static_speed=0.4",
    )
    assert run.follows([stopping], 1, 12).recall > 0.99 and run.ids() == {1}


def test_an_id_does_not_jump_to_a_newcomer_that_the_walker_could_not_have_become(tmp_path):
    def newcomer(t):
        return 12 - 0.7 * t, -6.0

    run = tracked(tmp_path, 9, lambda t: [(walker, 15)] * (t < 4) + [(newcomer, 15)] * (t > 6))
    assert run.ids(lambda t: t < 4) == {1} and run.ids(lambda t: t > 6.5) == {2}


def test_a_walker_does_not_grow_into_the_wall_that_they_follow(tmp_path):
    random, bag = np.random.default_rng(0), RobotBag(8)
    for t in ticks(8):
        wall = np.c_[random.uniform(2, 14, 80), random.normal(1.1, 0.05, 80), np.zeros((80, 2))]
        bag.radar(t, np.r_[body(random, walker, t, 15), wall])
    run = Replayed(bag, tmp_path, ROOT / "config" / "robot.yaml", "sensors.camera.enabled=false")
    sizes = np.genfromtxt(tmp_path / "tracks.csv", delimiter=",", names=True, usecols=["length"])
    assert run.follows([walker], 1, 8, 0.3).is_good and sizes["length"].max() < 1


def test_a_clutter_rate_that_forbids_births_is_named(tmp_path):
    run = tracked(tmp_path, 3, lambda t: [(walker, 1)], "sensors.radar.clutter_per_scan=290")
    assert any("clutter_per_scan" in line for line in run.warnings)
