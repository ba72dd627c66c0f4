"""The limits are the spread of the same figures over the five real logs of one walker."""

import itertools

import numpy as np
import pytest

from lmb_tracker.simulation.radar import Points, Radar, multipath
from lmb_tracker.simulation.robot_scene import RobotScene

NOTHING = Points(np.zeros((0, 2)), np.zeros((0, 2)))
CORNERS = Points(np.array([[4.0, -4.5], [4.0, 4.5]]), np.zeros((2, 2)))


def walkers(*places, speed=1.0):
    return Points(np.array(places, float), np.tile([speed, 0.0], (len(places), 1)))


def scans(people, count=300, walls=NOTHING):
    radar = Radar(np.random.default_rng(3), 0.1, len(people.position), 2, len(walls.position))
    return [radar.scan(people, CORNERS, walls) for _ in range(count)]


def near(rows, x, y=0.0):
    return np.abs(rows[:, 0] * np.exp(1j * rows[:, 1]) - complex(x, y)) < 0.9


@pytest.fixture(scope="module")
def one_walker():
    return scans(walkers([8, 0]), 2400)


def test_a_body_gives_many_returns_spread_in_range_azimuth_and_doppler(one_walker):
    bodies = [rows[near(rows, 8)] for rows in one_walker]
    assert 15 <= np.median([len(body) for body in bodies]) <= 22
    spread = np.median([body.std(axis=0) for body in bodies if len(body) > 5], axis=0)
    assert 0.07 < spread[0] < 0.095 and 0.019 < spread[1] < 0.033 and 0.27 < spread[3] < 0.31
    assert np.concatenate(bodies)[:, 3].mean() == pytest.approx(1.0, abs=0.02)


def test_a_far_body_gives_fewer_and_weaker_returns(one_walker):
    close = np.concatenate([rows[near(rows, 8)] for rows in one_walker[:300]])
    far = np.concatenate([rows[near(rows, 13)] for rows in scans(walkers([13, 0]))])
    assert 0.25 < len(far) / len(close) < 0.5
    assert np.median(far[:, 4]) < 0.85 * np.median(close[:, 4])


def test_misses_come_in_runs(one_walker):
    missed = [near(rows, 8).sum() < 4 for rows in one_walker]
    runs = [len(list(run)) for is_miss, run in itertools.groupby(missed) if is_miss]
    assert 0.027 < np.mean(missed) < 0.115 and 1.2 < np.mean(runs) < 3.1 and max(runs) >= 10


def test_ghosts_are_weaker_and_further_out(one_walker):
    returns = np.concatenate(one_walker)
    body, others = returns[near(returns, 8)], returns[~near(returns, 8)]
    echoes = multipath(walkers([8, 0]), CORNERS)[0]
    on_a_path = np.any([near(others, r * np.cos(a), r * np.sin(a)) for r, a, _ in echoes], axis=0)
    assert (echoes[:, 0] > 8).all() and 0.7 < on_a_path.mean() < 0.9
    assert 0.05 < on_a_path.sum() / len(body) < 0.25
    assert np.median(others[:, 4]) < 0.7 * np.median(body[:, 4])


def test_a_ghosts_doppler_is_the_rate_at_which_its_cause_moves_it():
    before, after = (multipath(walkers([x, 1]), CORNERS) for x in (8, 8.001))
    np.testing.assert_allclose((after - before)[..., 0] / 0.001, before[..., 2], atol=1e-3)


def test_one_person_shades_another():
    returns = np.concatenate(scans(walkers([3, 0], [7, 0], [6.3, 3])))
    assert near(returns, 7).sum() < 0.4 * near(returns, 6.3, 3).sum()


def test_doppler_wraps():
    returns = np.concatenate(scans(walkers([8, 0], speed=3.3)))
    assert np.median(returns[near(returns, 8), 3]) == pytest.approx(3.3 - 4.8, abs=0.1)


def test_walls_give_static_returns():
    wall = Points(np.linspace([5, -0.5], [5, 0.5], 5), np.zeros((5, 2)))
    returns = np.concatenate(scans(walkers([-5, 0]), walls=wall))
    assert near(returns, 5).sum() > 300 and np.mean(returns[near(returns, 5), 3] == 0) > 0.9


def test_the_scene_is_the_same_for_a_seed():
    def opening(seed):
        events = itertools.islice(RobotScene(seed, 0.0).events(), 40)
        return [event.message for event in events if event.topic == "radar/scan"]

    assert opening(1) == opening(1) != opening(2)
