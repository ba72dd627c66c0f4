"""Radars that give several returns an object, at any rate and in three dimensions."""

import numpy as np
import pytest

from lmb_tracker import Detections, Tracker
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.sensing.static_map import StaticMap

RADAR = {"type": "PointCloud2", "noise": 0.15, "cluster_radius": 0.5}


@pytest.mark.parametrize("model", ["constant_velocity", "constant_velocity_3d"])
def test_two_who_come_as_one_cluster_are_split_and_the_rest_keep_their_mixtures(model):
    tracker = Tracker({"motion.model": model, "sensors.radar": RADAR})
    random = np.random.default_rng(0)
    for t in np.arange(1, 41) / 10:
        places = [(4 + t, side, 0) for side in (-0.3, 0.3)] + [(4 + t, 8, 0)]
        points = np.concatenate([random.normal(place, 0.06, (15, 3)) for place in places])
        tracks = tracker.step(t, {"radar": Detections(points)})
        density = tracker._recursion.density
        assert len(density) == 2 if t < 0.15 else density.mixture is not None
    np.testing.assert_allclose(sorted(tracks.position[:, 1]), [-0.3, 0.3, 8], atol=0.1)


def test_a_slow_radar_remembers_a_post_from_scan_to_scan():
    static_map = StaticMap(build_settings({"sensors.radar": RADAR}).sensors["radar"])
    post, pose = np.array([[30.0, 0, 0]]), Pose(0, 0, 0, 0)
    assert [static_map.since(post, pose, time)[0] for time in (10.0, 15.0, 20.0)] == [10.0] * 3


def test_a_silent_detectors_period_recovers_at_once_from_a_burst():
    history = SensorHistory()
    for time in [*np.arange(20) / 1000, *np.arange(1, 7) / 10]:
        history = history.after_scan(Scan("a", time, np.ones((1, 2))), time, pause=0.1)
    assert history.period == pytest.approx(0.1, rel=0.25)
