"""How tracks move and face, whatever the class, the motion model and the gaps between scans."""

import math

import numpy as np
import pytest

from lmb_tracker import Detections, Tracker

MODELS = "interacting", "constant_velocity", "constant_acceleration", "coordinated_turn"


@pytest.mark.parametrize("name", ["person", "dog"])
def test_the_users_speed_outranks_a_class_name(name):
    tracker, ids = Tracker({"birth.velocity_std": 10, "sensors.a.noise": 0.1}), set()
    for t in np.arange(1, 21) / 2:
        found = Detections(np.array([[9 * t - 40, 5]]), classes=[name])
        ids |= set(tracker.step(t, {"a": found}).ids.tolist())
    assert ids == {1}


@pytest.mark.parametrize("model", MODELS)
def test_a_stopped_object_faces_the_way_it_came(model):
    tracker = Tracker({"motion.model": model, "sensors.a.noise": 0.1})
    random, yaws = np.random.default_rng(0), []
    for t in np.arange(1, 121) / 10:
        yaws += [*tracker.step(t, {"a": [random.normal([3, min(t, 5)], 0.05)]}).yaw]
    assert np.abs(np.array(yaws[-50:]) - math.pi / 2).max() < 0.5


def test_a_long_first_gap_is_not_taken_for_the_scan_period():
    def ids(first_scan):
        tracker, found = Tracker({"sensors.a": {"noise": 0.1, "clutter_per_scan": 5}}), set()
        tracker.step(first_scan, {"a": []})
        random = np.random.default_rng(0)
        for t in 60 + np.arange(30) / 10:
            found |= set(tracker.step(t, {"a": random.uniform(-50, 50, (5, 2))}).ids.tolist())
        return found

    assert ids(0.0) == ids(59.9) == set()


def test_a_newcomer_is_one_track_though_its_first_detections_scatter():
    """Each of them starts a tentative track, and those then share the sound ones."""
    tracker = Tracker({"sensors.a": {"noise": 0.1, "clutter_per_scan": 20}, "rate": 2})
    scattered = [[9.5, 0], [10.5, 0], [10, 0.5], [10, -0.5]]
    counts = [
        len(tracker.step(step / 2, {"a": scattered if step == 1 else [[10, 0]]}))
        for step in range(1, 9)
    ]
    assert counts[2:] == [1] * 6
