"""Two tracks in one place."""

import numpy as np
import pytest

from lmb_tracker import Detections, Tracker


def people(points):
    return Detections(np.reshape(points, (-1, 2)), classes=["person"] * len(points))


@pytest.mark.parametrize(("gap", "expected"), [(0.2, [1]), (2.0, [1, 2])])
def test_tracks_that_different_sensors_keep_in_one_place_become_one(gap, expected):
    tracker = Tracker({"sensors": {name: {"noise": 0.01} for name in "ab"}})
    for step in range(1, 60):
        found = {"a": people([[0, step / 10]]), "b": people([[gap, step / 10]] * (step > 10))}
        tracks = tracker.step(step / 10, found)
    np.testing.assert_array_equal(tracks.ids, expected)
