"""The shipped configurations and the extension example, on messages of their kind."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lmb_tracker import InputError
from lmb_tracker.parameters.yaml_file import read_parameters
from support import ROOT, messages
from support.offline import Offline


def shipped(name):
    return Offline({}, **read_parameters(ROOT / "config" / name))


def test_the_small_robot_follows_a_walker_and_ignores_a_post():
    offline = shipped("robot.yaml")
    offline.transform(messages.tf(0, "odom", "radar"), static=True)
    offline.transform(messages.tf(0, "odom", "camera", (0, 0, 1.2), messages.OPTICAL), static=True)
    offline.converters["camera"].camera_info = messages.camera_info()
    for time in np.arange(1, 30) / 10:
        x = 8 - time
        offline.send(
            "radar",
            messages.cloud(
                100 + time, "radar", x=[x - 0.1, x + 0.1, 4], y=[0.0, 0, 3], velocity=[-1.0, -1, 0]
            ),
        )
        offline.send("camera", messages.boxes(100 + time, [messages.person_box(x, 0)]))
    tracks = offline.last()
    np.testing.assert_allclose(tracks.mean, [[5.1, 0, -1, 0]], atol=0.05)
    assert tracks.sensors == [("camera", "radar")]


def test_fixed_cameras_agree_on_one_walker():
    offline, random, mounts = shipped("fixed_cameras.yaml"), np.random.default_rng(0), {}
    for name, yaw in (("north", -np.pi / 2), ("east", np.pi), ("south", np.pi / 2)):
        turn = Rotation.from_euler("ZY", [yaw, 0.35]) * messages.OPTICAL
        mounts[name] = (np.array([-10 * np.cos(yaw), -10 * np.sin(yaw), 4]), turn)
        offline.transform(messages.tf(0, "map", name, *mounts[name]), static=True)
        offline.converters[name].camera_info = messages.camera_info()
    for time in np.arange(1, 61) / 15:
        for name, (place, turn) in mounts.items():
            ends = turn.inv().apply(np.array([[time - 2, 1, 0], [time - 2, 1, 1.7]]) - place)
            foot, head = random.normal(400 * ends[:, :2] / ends[:, 2:] + [320, 240], 1.5)
            offline.send(
                name,
                messages.boxes(100 + time, [[*(foot + head) / 2, 20, foot[1] - head[1]]], name),
            )
    tracks = offline.last()
    np.testing.assert_allclose(tracks.mean, [[2, 1, 1, 0]], atol=0.25)
    assert tracks.ids.tolist() == [1] and tracks.sensors == [("east", "north", "south")]


@pytest.mark.parametrize(
    "model",
    [
        "interacting",
        "constant_velocity",
        "constant_acceleration",
        "coordinated_turn",
        "constant_velocity_3d",
    ],
)
def test_each_motion_model_takes_scans_from_within_their_windows(model, variant):
    sensors = {"a": {"noise": 0.1}, "b": {"noise": 0.1}}
    offline = Offline(sensors, motion={"model": model}, filter={"variant": variant})
    for number, time in enumerate(0.03 + np.arange(60) / 20):
        offline.send("ab"[number % 2], messages.poses(100 + time, [[time, 2]]))
    tracks = offline.last()
    np.testing.assert_allclose(tracks.position[:, :2], [[tracks.time - 100, 2]], atol=0.05)


def test_another_package_adds_a_message_type_and_a_model(variant):
    sonar = {"type": "sonar:RangeConverter", "model": "sonar:RangeOnly", "noise": 0.05}
    offline = Offline({"sonar": sonar, "coarse": {"noise": 0.5}}, filter={"variant": variant})
    for time in 100 + np.arange(1, 30) / 10:
        offline.send("coarse", messages.poses(time, [[3.3, 0]]))
        offline.send(
            "sonar",
            messages.message("sensor_msgs/msg/Range", time, "map", range=3.0, max_range=9.0),
        )
    np.testing.assert_allclose(offline.last().position, [[3, 0]], atol=0.05)


@pytest.mark.parametrize(
    ("sensor", "cause"),
    [
        ({"type": "nowhere:Thing"}, "No module named 'nowhere'"),
        ({"type": "sonar:RangeOnly"}, "subclass of lmb_tracker.Converter"),
        ({"model": "sonar:RangeConverter"}, "subclass of lmb_tracker.MeasurementModel"),
        ({"type": "Image"}, "sensors.a.type is 'Image'; allowed: PoseArray, RadarScan"),
    ],
)
def test_a_wrong_extension_is_named(sensor, cause):
    with pytest.raises(InputError, match=cause):
        Offline({"a": sensor})
