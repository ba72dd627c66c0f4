"""Two tracks in one place."""

import numpy as np
import pytest

from lmb_tracker import Tracker


@pytest.mark.parametrize(("gap", "expected"), [(0.2, [1]), (2.0, [1, 2])])
def test_tracks_that_different_sensors_keep_in_one_place_become_one(gap, expected):
    tracker = Tracker({"sensors": {name: {"noise": 0.01} for name in "ab"}})
    for step in range(1, 60):
        found = {"a": [[0, step / 10]], "b": [[gap, step / 10]] * (step > 10)}
        tracks = tracker.step(step / 10, found)
    np.testing.assert_array_equal(tracks.ids, expected)
