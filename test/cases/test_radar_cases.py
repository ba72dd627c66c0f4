"""What radars do to trackers."""

import math

import numpy as np
import pytest
from replayed import Replayed
from robot_bag import RobotBag, returns, ticks

SEED = 1


def test_wrapped_doppler_does_not_turn_an_approaching_person_round(tmp_path):
    def person(t):
        return 12.0 - 1.4 * t, 0.5

    random, bag = np.random.default_rng(SEED), RobotBag(7.5)
    for t in ticks(7.5):
        rows = returns(random, *person(t), -1.4 * person(t)[0] / math.hypot(*person(t)), 12)
        rows[:, 3] = (rows[:, 3] + 1) % 2 - 1  # The radar's Doppler ends at 1 m/s.
        bag.radar(t, rows)
    run = Replayed(bag, tmp_path)
    score = run.follows([person], 1, 7.5)
    assert score.is_good and score.ids == 1
    assert abs(np.median([row.velocity[0] for row in run.rows]) + 1.4) < 0.3


def test_a_lorry_is_one_track_and_the_car_beside_it_another(tmp_path):
    lorry, car = (lambda t: (15 + 4 * t, 4.0)), (lambda t: (14 + 4.5 * t, 0.0))
    random, bag = np.random.default_rng(SEED), RobotBag(10)
    for t in ticks(10):
        side = [
            (np.add(lorry(t), [random.uniform(-6, 6), -1.2]), 4.0)
            for _ in range(random.poisson(10))
        ]
        rear = [
            (np.add(car(t), [-2, random.uniform(-0.8, 0.8)]), 4.5) for _ in range(random.poisson(4))
        ]
        bag.radar(
            t,
            [
                returns(random, x, y, speed * x / math.hypot(x, y), 1)
                for (x, y), speed in side + rear
            ],
        )
    score = Replayed(bag, tmp_path).follows([lorry, car], 2, 10, near=3.0)
    assert score.is_good and score.ids <= 3


@pytest.mark.slow
def test_init_finds_a_radar_that_is_turned_and_stamps_late(tmp_path):
    yaw, lag, random, bag = 0.06, 0.15, np.random.default_rng(SEED), RobotBag(60)
    people = [
        lambda t, x=x, w=w: (x + 2 * math.sin(w * t), 6 * math.sin(w * t / 2 + x))
        for x, w in ((8, 0.45), (14, -0.4), (20, 0.35), (26, -0.5))
    ]
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])

    def echo(person, t):
        rate = (math.hypot(*person(t + 0.01)) - math.hypot(*person(t))) / 0.01
        return returns(random, *turn @ person(t), rate, 1)

    for t in ticks(60):
        bag.poses(t, [random.normal([*one(t), 0], 0.1) for one in people if random.random() < 0.9])
        bag.radar(t, [echo(one, t - lag) for one in people])
    run = Replayed(bag, tmp_path)
    score = run.follows(people, 2, 60)
    assert score.is_good and score.ids <= 5 and score.error < 0.15
    assert any("yaw" in line for line in run.warnings)
