from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logit

from lmb_tracker import Tracker
from lmb_tracker.evaluation.metrics import ospa
from lmb_tracker.filters import hypotheses
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Models, Prior
from lmb_tracker.filters.variants import VARIANTS
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.validation import build_settings, flatten
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.simulation.scenes import accuracy_scene
from support import ROOT, dense


def crowded_window(seed, tracks, sensors, detections):
    random, bernoullis = np.random.default_rng(seed), []
    for _ in range(tracks):
        root = random.normal(0, 0.7, (4, 4))
        bernoullis.append(
            (random.uniform(0.05, 0.95), random.uniform(-3, 3, 4), root @ root.T + np.eye(4))
        )
    scans = [
        (random.uniform(-4, 4, (detections, 2)), 1 + 0.5 * number, 0.8, 0.005)
        for number in range(sensors)
    ]
    return bernoullis, scans


def merged(variant, tracks, scans):
    sensors = {
        f"s{number}": {
            "noise": noise,
            "detection_probability": pd,
            "clutter_per_scan": clutter,
            "region": [0, 1, 0, 1],
        }
        for number, (_, noise, pd, clutter) in enumerate(scans)
    }
    models = Models(
        build_settings(
            {"filter": {"variant": variant, "gate": 100, "samples": 30_000}, "sensors": sensors}
        )
    )
    existence, mean, covariance = map(np.array, zip(*tracks, strict=True))
    prior = Prior(
        0.0,
        Density(logit(existence), mean, covariance),
        models,
        dict.fromkeys(sensors, SensorHistory()),
        models.layout.blank(len(tracks)),
    )
    ours = [Scan(name, 0.0, scan[0]) for name, scan in zip(sensors, scans, strict=True)]
    update, merge = VARIANTS[variant]
    return merge(prior, ours, [update and update(prior, scan) for scan in ours])[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["pu", "ga", "aa", "ic"])
def test_a_variant_agrees_with_the_dense_equations(name, seed):
    tracks, scans = crowded_window(seed, 5, 3, 6)
    ours = merged(name, tracks, scans)
    scans.sort(key=lambda scan: -scan[1])  # `ic` takes the noisiest first.
    (existence, mean, covariance) = zip(*dense.fuse(name, tracks, scans), strict=True)
    np.testing.assert_allclose(expit(ours.log_odds), existence, rtol=1e-4)
    np.testing.assert_allclose(ours.mean, mean, atol=1e-4)
    np.testing.assert_allclose(ours.covariance, covariance, atol=1e-4)


def error_from_exact(name):
    errors = []
    for seed in range(12):
        tracks, scans = crowded_window(seed, 3, 2, 2)
        ours, (existence, mean) = merged(name, tracks, scans), dense.exact_posterior(tracks, scans)
        errors.append(
            [np.abs(expit(ours.log_odds) - existence).mean(), np.abs(ours.mean - mean).mean()]
        )
    return np.mean(errors, axis=0)


def test_gibbs_sampling_finds_the_exact_posterior():
    assert (error_from_exact("mgs") < 0.003).all()


def test_refinement_is_far_nearer_the_exact_posterior_than_pu():
    assert (error_from_exact("rpu") < error_from_exact("pu") / 2).all()


def test_of_two_tracks_on_one_object_that_many_sensors_see_one_survives():
    twins = [(0.9, np.array([x, 0.0, 0.0, 0.0]), 0.1 * np.eye(4)) for x in (0.0, 0.1)]
    ours = merged("rpu", twins, [(np.zeros((1, 2)), 1.0, 0.999, 1e-5)] * 12)
    np.testing.assert_allclose(np.sort(expit(ours.log_odds)), [0, 1], atol=1e-6)


@pytest.mark.parametrize("name", ["rpu", "mgs"])
@pytest.mark.parametrize(
    "damage",
    [
        {"start": np.array([0, 9, 4])},
        {"start": np.array([0, 2, 9])},
        {"detection": np.array([0, 1, 0, 2])},
        {"miss": np.ones(1)},
        {"fit": np.ones(4, np.float32)},
    ],
)
def test_a_garbled_update_is_refused(name, damage, monkeypatch):
    update = hypotheses.update
    monkeypatch.setattr(hypotheses, "update", lambda *given: replace(update(*given), **damage))
    if VARIANTS[name].update:
        monkeypatch.setitem(VARIANTS, name, VARIANTS[name]._replace(update=hypotheses.update))
    with pytest.raises(ValueError, match="a kernel was given"):
        merged(name, *crowded_window(0, 2, 2, 2))


@pytest.mark.parametrize("name", ["pu", "rpu", "ic", "mgs"])
def test_one_certain_object_gives_the_multi_sensor_kalman_filter(name):
    noises, random = {"a": 2.0, "b": 1.0, "c": 0.5}, np.random.default_rng(0)
    sensors = {
        s: {"noise": noise, "detection_probability": 1, "clutter_per_scan": 0}
        for s, noise in noises.items()
    }
    birth = {"model": "sites", "sites": [0, 0], "existence": 1e-9, "velocity_std": 10}
    tracker = Tracker({"filter": {"variant": name, "gate": 50}, "birth": birth, "sensors": sensors})
    mean, covariance = np.zeros(4), 100 * np.eye(4)
    for time in range(1, 21):
        points = {s: random.normal([[3 * time, -time]], noise) for s, noise in noises.items()}
        tracks = tracker.step(time, points)
        for sensor, noise in noises.items():
            mean, covariance, _ = dense.kalman(mean, covariance, points[sensor][0], noise)
        np.testing.assert_allclose(tracks.mean, [mean], atol=1e-6)
        np.testing.assert_allclose(tracks.covariance, [covariance], atol=1e-6)
        mean, covariance = dense.predict(mean, covariance, 1.0, 0.5)


@pytest.mark.parametrize("births", ["sites", "detections"])
@pytest.mark.parametrize("name", ["pu", "rpu", "ga", "aa"])
def test_the_order_of_sensors_does_not_matter(name, births):
    scene = accuracy_scene(3)
    parameters = scene.parameters | {"filter": {"variant": name}}
    if births == "detections":
        parameters["birth"] = {}
    swapped = {"s1": parameters["sensors"]["s2"], "s2": parameters["sensors"]["s1"]}
    one, other = Tracker(parameters), Tracker(parameters | {"sensors": swapped})
    for step in scene.steps[:50]:
        first = one.step(step.time, step.detections)
        second = other.step(step.time, {"s1": step.detections["s2"], "s2": step.detections["s1"]})
        assert first.ids.tolist() == second.ids.tolist()
        np.testing.assert_allclose(first.mean, second.mean, atol=1e-6)
    assert len(first) >= 3


def mean_ospa(seeds, **changes):
    distances = []
    for seed in seeds:
        tracker = Tracker.from_yaml(ROOT / "config/paper.yaml", changes)
        for step in accuracy_scene(seed).steps:
            distances.append(
                ospa(step.states[:, :2], tracker.step(step.time, step.detections).position)
            )
    return np.mean(distances)


@pytest.mark.slow
def test_pu_meets_its_accuracy_on_the_papers_scene():
    assert mean_ospa(range(100)) <= 1.70


@pytest.mark.parametrize(("name", "limit"), [("rpu", 1.57), ("ic", 1.68), ("ga", 2.20)])
@pytest.mark.slow
def test_the_others_meet_theirs(name, limit):
    assert mean_ospa(range(60), **{"filter.variant": name}) <= limit


def test_the_shipped_paper_configuration_is_the_scenes():
    assert load_settings(ROOT / "config/paper.yaml") == build_settings(accuracy_scene(0).parameters)


def test_the_gibbs_sampler_follows_its_seed():
    def existence(seed):
        scene = accuracy_scene(0)
        tracker = Tracker(
            flatten(scene.parameters) | {"filter.variant": "mgs", "filter.seed": seed}
        )
        return [
            tracker.step(step.time, step.detections).existence.tolist() for step in scene.steps[:10]
        ]

    assert existence(1) == existence(1) != existence(2)


@pytest.mark.parametrize("name", ["ga", "aa"])
def test_weights_pull_an_average_toward_their_sensor(name):
    def settled_x(weight):
        tracker = Tracker(
            {"filter.variant": name, "sensors": {"a": {"weight": weight}, "b": {"weight": 1}}}
        )
        return [tracker.step(k / 10, {"a": [[0.2, 0]], "b": [[-0.2, 0]]}) for k in range(1, 30)][
            -1
        ].mean[0, 0]

    assert abs(settled_x(1)) < 0.01 and settled_x(9) > 0.12
