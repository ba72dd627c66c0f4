import numpy as np
import pytest
from scipy.integrate import quad_vec

from lmb_tracker import Tracker
from lmb_tracker.filters.prior import Models
from lmb_tracker.models.exposure import behind_posts
from lmb_tracker.models.measurement import MODELS
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.view import visibility
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.parameters.validation import build_settings

MOTIONS = ["constant_velocity", "constant_velocity_3d", "constant_acceleration", "coordinated_turn"]


def models(motion, model="position"):
    return Models(build_settings({"motion.model": motion, "sensors.a.model": model}))


def slopes(function, states):
    steps = 1e-6 * np.eye(states.shape[1])
    return (
        np.stack([function(states + step) - function(states - step) for step in steps], axis=2)
        / 2e-6
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("motion", MOTIONS)
def test_jacobians_match_finite_differences(motion, model):
    sensor = models(motion, model).sensors["a"]
    states = np.random.default_rng(0).normal(0, 2, (6, sensor.motion.size))
    states[0, -1] = 0.0
    scan = Scan("a", 0.0, np.empty(0), Pose(1, -2, 0.5, 0.7), has_doppler=True)
    expected = slopes(lambda shifted: sensor.linearise(shifted, scan, -0.3)[1], states)
    np.testing.assert_allclose(sensor.linearise(states, scan, -0.3)[2], expected, atol=1e-5)


@pytest.mark.parametrize("name", MOTIONS[:3])
def test_process_noise_is_the_integral_of_white_noise(name):
    motion = models(name).motion

    def growth(time):
        driven = motion.step(np.zeros((1, motion.size)), time)[1][0][:, -motion.axes :]
        return 0.5 * driven @ driven.T

    np.testing.assert_allclose(motion.noise(0.7), quad_vec(growth, 0, 0.7)[0], atol=1e-12)
    np.testing.assert_allclose(motion.noise(-0.7), quad_vec(growth, -0.7, 0)[0], atol=1e-12)


def test_a_turn_goes_round_a_circle():
    stepped, _ = models("coordinated_turn").motion.step(np.array([[1.0, 0, 0, 1, 1]]), np.pi / 2)
    np.testing.assert_allclose(stepped, [[0, 1, -1, 0, 1]], atol=1e-12)


def curved_path(motion, time):
    if motion == "coordinated_turn":
        return np.array([12 + 4 * np.cos(time / 2), 4 * np.sin(time / 2)])
    if motion == "constant_acceleration":
        return np.array([8 + 0.2 * time**2, 3 - time])
    return np.array([8 + time, 3 - time, 0.3 * time])[: 3 if "3d" in motion else 2]


@pytest.mark.parametrize("motion", MOTIONS)
def test_every_variant_follows_every_motion_with_every_sensor_model(variant, motion):
    sensors = {model: {"model": model, "noise": 0.1, "elevation_noise": 0.02} for model in MODELS}
    parameters = {
        "filter.variant": variant,
        "motion": {"model": motion, "noise_density": 0.02},
        "sensors": sensors,
    }
    tracker, random, pose = Tracker(parameters), np.random.default_rng(0), Pose(2, -3, 0, 1.0)
    for time in np.arange(1, 80) / 10:
        point, scans = pose.to_sensor(curved_path(motion, time)[None]), {}
        for name, sensor in tracker._recursion.models.sensors.items():
            value = sensor.model.measure(point)
            scans[name] = random.multivariate_normal(value[0], sensor.model.noise(value)[0], 1)
        tracks = tracker.step(time, scans, dict.fromkeys(sensors, pose))
    velocity = (curved_path(motion, time + 1e-4) - curved_path(motion, time)) / 1e-4
    assert tracks.ids.tolist() == [1]
    assert np.linalg.norm(tracks.position - curved_path(motion, time)) < 0.25
    assert np.linalg.norm(tracks.velocity - velocity) < 0.35


def test_visibility_falls_smoothly_at_the_edge_of_the_view():
    sensor, azimuth = SensorSettings(field_of_view=1.0, max_range=20.0), np.linspace(0, 3, 301)
    points = 10 * np.column_stack([np.cos(azimuth), np.sin(azimuth)])
    seen = visibility(sensor, points, np.tile(0.1 * np.eye(4), (301, 1, 1)), None)
    assert seen[0] == pytest.approx(1) and seen[50] == pytest.approx(0.5) and not seen[100:].any()
    assert np.diff(seen).min() > -0.12 and np.diff(seen).max() <= 1e-12


def test_a_shadow_lies_behind_its_caster_even_across_the_wrap():
    points = np.array([[-20, 0.5], [-20, -0.5], [-20, 4], [-5, 0], [-10, 0], [20, 0]])
    assert behind_posts(points, np.array([[-10.0, 0]]), 2.0, 0.0).tolist() == [1, 1, 0, 0, 0, 0]
