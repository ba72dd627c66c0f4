import copy
import pickle

import numpy as np
import pytest

from lmb_tracker import Detections, Tracker

COPIES = [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))]


def step(tracker, number):
    """A second walker comes at 2 s. Sensor b then goes blind, which its record must show."""
    points = [[number / 10, 0]] + [[9, number / 20]] * (number > 20)
    named = Detections(points, classes=["person"] * len(points))
    return tracker.step(number / 10, {"a": named, "b": points * (number < 30)})


def described(tracks):
    numbers = tracks.ids, tracks.birth_time, tracks.existence, tracks.mean, tracks.size
    return np.column_stack(numbers).tolist(), tracks.classes, tracks.sensors


@pytest.mark.parametrize("copied", COPIES, ids=["deepcopy", "pickle"])
def test_a_copy_of_a_tracker_goes_on_as_the_original_does(copied):
    tracker = Tracker({"sensors.a.noise": 0.1, "sensors.b.noise": 0.2})
    for number in range(1, 12):
        step(tracker, number)
    twin = copied(tracker)
    for number in range(12, 60):
        tracks = step(tracker, number)
        assert described(step(twin, number)) == described(tracks)
    assert tracks.ids.tolist() == [1, 2] and described(copied(tracks)) == described(tracks)
