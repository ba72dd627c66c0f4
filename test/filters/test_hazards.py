"""Numerical hazards and invariants, for every variant."""

import numpy as np
import pytest

from lmb_tracker import Tracker
from lmb_tracker.filters import parts, refined_parallel_update
from lmb_tracker.parameters.validation import flatten
from lmb_tracker.simulation.scenes import range_scene, speed_scene

SITE = {"model": "sites", "sites": [10.0, 0.0], "position_std": 3.0}


def assert_sound(tracker, tracks):
    density = tracker._recursion.density
    assert np.isfinite(density.log_odds).all() and np.isfinite(density.mean).all()
    assert (np.linalg.eigvalsh(density.covariance) > 0).all()
    np.testing.assert_allclose(
        density.covariance, density.covariance.swapaxes(1, 2), rtol=1e-9, atol=1e-12
    )
    assert ((tracks.existence >= 0) & (tracks.existence <= 1)).all()
    assert (
        len(set(tracks.ids))
        == len(set(zip(tracks.birth_time, tracks.birth_index, strict=True)))
        == len(tracks)
    )


def test_130_certain_tracks_are_counted_as_130(variant):
    points = 100.0 * np.mgrid[:13, :10].reshape(2, -1).T
    sensors = {name: {"detection_probability": 0.999, "clutter_per_scan": 0.01} for name in "abcd"}
    tracker = Tracker({"filter.variant": variant, "sensors": sensors})
    tracks = [tracker.step(k / 50, dict.fromkeys(sensors, points)) for k in range(1, 12)][-1]
    assert len(tracks) == 130 and tracks.existence.min() > 0.9999


@pytest.mark.parametrize("seed", range(3))
def test_fourteen_sensors_do_not_make_refinement_oscillate(seed):
    scene = range_scene(seed, steps=30)
    tracker = Tracker(flatten(scene.parameters) | {"filter.variant": "rpu"})
    counts = np.array([len(tracker.step(step.time, step.detections)) for step in scene.steps])
    errors = np.abs(counts - 130)  # Objects born a few metres apart take some steps to resolve.
    assert (np.diff(errors) <= 0).all() and not errors[10:].any()


def test_certain_detection_and_survival_leave_a_way_to_die(variant):
    sensor = {"detection_probability": 1.0, "clutter_per_scan": 0.01}
    parameters = {
        "filter.variant": variant,
        "motion.survival_per_second": 1,
        "output.max_coast": 100,
    }
    tracker = Tracker(parameters | {"sensors": {"a": sensor, "b": sensor}})
    for step in range(1, 200):
        tracks = tracker.step(step / 10, {"a": [[1, 1]], "b": [[1, 1]]})
    assert len(tracks) == 1
    for step in range(200, 205):
        assert_sound(tracker, tracks := tracker.step(step / 10, {"a": [], "b": []}))
    assert len(tracks) == 0


def test_certain_sensors_may_contradict_each_other(variant):
    sensor = {"detection_probability": 1.0, "clutter_per_scan": 0.0}
    tracker = Tracker(
        {"filter.variant": variant, "birth": SITE, "sensors": {"a": sensor, "b": sensor}}
    )
    for step in range(1, 30):
        agreed = step < 10 or step > 20
        assert_sound(
            tracker, tracks := tracker.step(step / 10, {"a": [[10, 0]], "b": [[10, 0]] * agreed})
        )
    assert len(tracks) == 1


def test_huge_likelihood_ratios_do_not_cancel(variant):
    sensor = {"noise": 1e-3, "clutter_per_scan": 0.0, "region": [-1e6, 1e6, -1e6, 1e6]}
    tracker = Tracker({"filter.variant": variant, "sensors": {"a": sensor, "b": sensor}})
    points = [[0, 0], [0.05, 0]]
    for step in range(1, 30):
        assert_sound(tracker, tracks := tracker.step(step / 100, {"a": points, "b": points}))
    np.testing.assert_allclose(sorted(tracks.position.tolist()), points, atol=2e-3)


def test_a_birth_that_one_sensor_of_eight_can_see_is_not_diluted(variant):
    def existence(blind):
        sensors = {"seeing": {"region": [-10, 10, -10, 10]}} | {
            f"blind{n}": {"min_range": 100} for n in range(blind)
        }
        tracker = Tracker(
            {"filter.variant": variant, "birth": SITE | {"existence": 0.3}, "sensors": sensors}
        )
        return tracker.step(1.0, dict.fromkeys(sensors, ()) | {"seeing": [[10, 0]]}).existence

    assert existence(0)[0] > 0.7
    np.testing.assert_allclose(existence(7), existence(0), rtol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_random_input_keeps_the_density_sound(variant, seed):
    random = np.random.default_rng(seed)
    motion = [
        "constant_velocity",
        "constant_velocity_3d",
        "constant_acceleration",
        "coordinated_turn",
    ][seed % 4]
    axes, sensors = 3 if "3d" in motion else 2, {}
    for model in ("position", "range_bearing", "bearing"):
        sensors[model] = {
            "model": model,
            "noise": 10 ** random.uniform(-2, 1),
            "angle_noise": 10 ** random.uniform(-3, -1),
            "detection_probability": random.choice([0.1, 0.9, 1.0]),
            "clutter_per_scan": random.choice([0.0, 1.0, 50.0]),
            "field_of_view": random.choice([1.0, 6.283]),
            "shadow_width": random.choice([0.0, 1.0]),
            "correlation_time": random.choice([0.0, 1.0]),
            "clutter_memory": random.choice([0.0, 5.0]),
        }
    tracker = Tracker(
        {"filter": {"variant": variant, "samples": 50}, "motion.model": motion, "sensors": sensors}
    )
    objects, time = random.normal(0, 5, (4, axes)), 0.0
    for _ in range(50):
        time += 10 ** random.uniform(-3, 0.5)
        objects, scans = objects + random.normal(0, 0.1, objects.shape), {}
        for name in random.choice(list(sensors), random.integers(4)):
            points = np.vstack(
                [objects, objects[:1], np.zeros((1, axes)), random.normal(0, 9, (3, axes))]
            )
            values = tracker._recursion.models.sensors[name].model.measure(
                points[random.random(9) < 0.7]
            )
            scans[name] = np.column_stack(
                [values, random.normal(size=(len(values), random.integers(2)))]
            )
        assert_sound(tracker, tracker.step(time, scans))


def tracked(scene, changes):
    tracker = Tracker(flatten(scene.parameters) | {"filter.samples": 20} | changes)
    outputs = [tracker.step(step.time, step.detections) for step in scene.steps]
    return np.concatenate([np.column_stack([one.ids, one.existence, one.mean]) for one in outputs])


@pytest.mark.parametrize("name", ["pu", "rpu", "mgs"])
def test_any_number_of_threads_gives_the_same_tracks(name):
    scene = speed_scene(0, sensors=3, objects=1700, steps=3, area=34)
    one, *several = (tracked(scene, {"filter.variant": name, "threads": n}) for n in (1, 2, 5))
    assert len(one) > 3 * 1650
    for other in several:
        np.testing.assert_array_equal(one, other)


def test_merging_in_parts_gives_the_tracks_of_the_whole(monkeypatch):
    scene, changes = speed_scene(1, sensors=3, steps=10), {"filter.variant": "rpu"}
    whole = tracked(scene, changes)
    monkeypatch.setattr(parts, "TRACKS_A_PART", 7)
    np.testing.assert_allclose(tracked(scene, changes), whole, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_giving_up_on_hopeless_tracks_changes_no_others(monkeypatch, seed):
    scene, changes = range_scene(seed, steps=8), {"filter.variant": "rpu"}
    hasty = tracked(scene, changes)
    monkeypatch.setattr(refined_parallel_update, "MARGIN", np.inf)
    np.testing.assert_allclose(hasty, tracked(scene, changes), atol=1e-4)
