"""An object that is hidden for a while keeps its id, wherever its motion model lets it go."""

import numpy as np
import pytest

from lmb_tracker import Tracker
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings


def ids_of(parameters, path, is_seen, seconds):
    tracker, random, ids = Tracker(parameters), np.random.default_rng(0), set()
    for t in np.arange(1, 10 * seconds + 1) / 10:
        tracks = tracker.step(t, {"a": [random.normal(path(t), 0.05)] * is_seen(t)})
        ids |= set(tracks.ids.tolist())
    assert len(tracks) == 1
    return ids


@pytest.mark.parametrize("model", ["constant_velocity", "interacting"])
def test_one_that_turns_a_corner_while_hidden(model):
    parameters = {"motion": {"model": model, "noise_density": 2.0}, "sensors.a.noise": 0.1}

    def path(t):
        return 2 * min(t, 4.5), 2 * max(t - 4.5, 0)

    assert ids_of(parameters, path, lambda t: not 4 < t <= 6, 9) == {1}


def test_a_climbing_drone_that_stops_while_hidden():
    motion = {"model": "constant_velocity_3d", "noise_density": 2.0}
    parameters = {"motion": motion, "sensors.a.noise": 0.1}
    assert ids_of(parameters, lambda t: (5, 0, 3 * min(t, 4)), lambda t: not 4 < t <= 6, 9) == {1}


def test_a_slow_sensor_that_never_saw_it_does_not_keep_a_lost_track():
    sensors = {"a": {"noise": 0.1}, "slow": {"noise": 0.1, "max_range": 2.0}}
    tracker = Tracker({"filter.occlusion_time": 2.0, "sensors": sensors})
    for step in range(1, 601):
        t = step / 10
        found = {"a": [[10, 0]] * (45 < t < 50 or t > 54), "slow": None if step % 100 else []}
        tracks = tracker.step(t, found)
    assert tracks.ids.tolist() == [2]


def test_clutter_does_not_keep_alive_the_track_of_one_who_has_gone():
    sensor = {"noise": 0.4, "clutter_per_scan": 2, "region": [-20, 20, -20, 20]}
    tracker, random = Tracker({"sensors.a": sensor}), np.random.default_rng(0)
    walkers = np.c_[np.arange(-15, 16, 5), np.zeros(7)]
    for t in np.arange(1, 121) / 20:
        found = np.r_[walkers[: 7 * (t < 3)] + np.array([0, t]), random.uniform(-20, 20, (2, 2))]
        tracker.step(t, {"a": found})
    known = tracker._recursion.attributes
    is_walker = np.isin(known[Label].id, range(1, 8))
    assert is_walker.any() and known[Sightings].latest[is_walker].max() < 4
