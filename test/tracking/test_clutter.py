"""Each feature for real clutter, with and without it."""

import numpy as np

from lmb_tracker import Tracker


def last(parameters, scans, steps=60):
    tracker = Tracker(parameters)
    return [tracker.step(k / 10, scans(k)) for k in range(1, steps + 1)][-1]


def test_no_ghost_is_born_in_a_shadow():
    def scans(step):
        return {"a": [[10, 0], [20, 0.1], [20, 8]] if step > 10 else [[10, 0]]}

    assert len(last({"sensors.a.shadow_width": 0}, scans)) == 3
    assert last({"sensors.a.shadow_width": 2}, scans).position.round().tolist() == [
        [10, 0],
        [20, 8],
    ]


def test_a_far_object_survives_its_misses():
    def scans(step):
        return {"a": [[40, 0]] if step < 20 or step % 10 == 1 else []}

    assert len(last({"sensors.a.half_detection_range": 0}, scans)) == 0
    assert last({"sensors.a.half_detection_range": 25}, scans).ids.tolist() == [1]


def test_learned_clutter_stops_births_where_it_persists():
    def ids_given(memory):
        tracker = Tracker({"sensors.a.clutter_memory": memory})
        random = np.random.default_rng(0)
        ids = set()
        for step in range(1, 900):
            tracks = tracker.step(step / 10, {"a": random.uniform(5, 11, (random.poisson(1.5), 2))})
            ids |= set(tracks.ids if step > 200 else [])
        return len(ids)

    assert ids_given(20) < ids_given(0) / 3


def test_only_moving_objects_are_published_if_asked():
    def scans(step):
        return {"a": [[5, 5], [step / 5, 0]]}

    assert len(last({"sensors.a.noise": 0.1}, scans)) == 2
    assert last(
        {"sensors.a.noise": 0.1, "output.min_speed": 0.5}, scans
    ).velocity.round().tolist() == [[2, 0]]


def test_a_fast_sensor_with_lasting_errors_cannot_outvote_a_slow_one():
    def error(correlation_time):
        sensors = {"slow": {"noise": 1}, "fast": {"noise": 1, "correlation_time": correlation_time}}
        parameters = {"motion.noise_density": 0.001, "sensors": sensors}
        return last(
            parameters, lambda k: {"fast": [[1, 0]], "slow": None if k % 10 else [[0, 0]]}, 300
        ).mean[0, 0]

    assert error(0) > 0.85 and error(2) < 0.3
