"""Any rig of radars, 3D detectors and cameras, looking at any objects, through `Tracker.step`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lmb_tracker import CameraBoxes, Detections, Tracker

HEIGHT = 1.0  # of every sensor above the ground
INTRINSICS, IMAGE = (420.0, 420.0, 320.0, 240.0), (640, 480)
_BODY = (0.5, 0.5, 1.7)
_DETECTION_PROBABILITY = 0.9
_PARAMETERS = {
    "radar": {
        "type": "PointCloud2",
        "noise": 0.2,
        "angle_noise": 0.04,
        "doppler_noise": 0.3,
        "cluster_radius": 0.5,
    },
    "lidar": {"type": "Detection3DArray", "noise": 0.15},
    "camera": {"type": "Detection2DArray", "range_from": "ground", "angle_noise": 0.015},
}


class Person(NamedTuple):
    """Places are complex numbers here, so that a product turns them."""

    place: Callable[[float], complex]  # at each time
    returns: float  # the mean in a radar's scan


class Sensor(NamedTuple):
    kind: str
    key: int  # seeds its noise, whatever it is named
    hz: int = 10  # at most the rig's rate
    yaw: float = 0.0
    view: float = 2.0
    blind: tuple[float, float] = (0.0, 0.0)  # the times between which it finds nobody
    least_returns: float = 0.0  # It never finds anyone smaller.


@dataclass(frozen=True)
class Rig:
    sensors: Mapping[str, Sensor]
    people: tuple[Person, ...]
    seed: int
    rate: int = 10
    parameters: Mapping[str, object] = field(default_factory=dict)
    duration: float = 20.0
    origin: complex = 0j  # where the sensors stand in the fixed frame
    yaw: float = 0.0

    def with_sensors(self, **more):
        return replace(self, sensors={**self.sensors, **more})

    def with_parameters(self, more):
        return replace(self, parameters={**self.parameters, **more})

    def configuration(self):
        common = {"max_range": 30.0, "clutter_per_scan": 0.5}
        return {
            f"sensors.{name}.{key}": value
            for name, one in self.sensors.items()
            for key, value in (common | _PARAMETERS[one.kind] | {"field_of_view": one.view}).items()
        } | {"rate": self.rate, "max_delay": 0.3, **self.parameters}

    def poses(self):
        place = self.origin.real, self.origin.imag, HEIGHT
        return {
            name: (*place, math.remainder(self.yaw + one.yaw, math.tau))
            for name, one in self.sensors.items()
        }

    def windows(self):
        """The time of each, and the scans of the sensors whose turn it is."""
        for step in range(1, round(self.duration * self.rate) + 1):
            time = step / self.rate
            yield (
                time,
                {
                    name: _scan(one, self.people, self.seed, time)
                    for name, one in self.sensors.items()
                    if (step + one.key) * one.hz % self.rate < one.hz
                },
            )

    def run(self):
        """For each time, the place of each track by its id, in the rig's own frame."""
        tracker, poses, outputs = Tracker(self.configuration()), self.poses(), {}
        for time, scans in self.windows():
            tracks = tracker.step(time, scans, poses)
            places = (tracks.position @ [1, 1j] - self.origin) * np.exp(-1j * self.yaw)
            outputs[time] = dict(zip(tracks.ids.tolist(), places.tolist(), strict=True))
        return outputs


@lru_cache(maxsize=10_000)  # A law runs most of its sensors more than once.
def _scan(sensor, people, seed, time):
    """In the sensor's frame. What it makes of one person owes nothing to the others."""
    rows, turn = [], complex(math.cos(sensor.yaw), -math.sin(sensor.yaw))
    for number, person in enumerate(people):
        place = person.place(time) * turn
        if (
            abs(math.atan2(place.imag, place.real)) <= sensor.view / 2
            and not sensor.blind[0] < time < sensor.blind[1]
            and person.returns >= sensor.least_returns
        ):
            random = np.random.default_rng([seed, sensor.key, round(1000 * time), number])
            if random.random() < _DETECTION_PROBABILITY:
                rows.append(_SENSES[sensor.kind](random, place, person, time))
    rows = np.vstack(rows) if rows else np.empty((0, 5))
    if sensor.kind == "radar":
        return Detections(rows[:, :3], range_rate=rows[:, 3])
    named = {"score": rows[:, -1], "classes": ["person"] * len(rows)}
    if sensor.kind == "lidar":
        return Detections(rows[:, :3], size=[_BODY] * len(rows), **named)
    return CameraBoxes(rows[:, :4], INTRINSICS, IMAGE, **named)


def _returns(random, place, person, time):
    count, noise = 1 + random.poisson(person.returns - 1), random.normal
    places = (place + noise(0, 0.08, count) * place / abs(place)) * np.exp(
        1j * noise(0, 0.02, count)
    )
    range_rate = noise((abs(person.place(time + 0.01)) - abs(place)) / 0.01, 0.12, count)
    return np.column_stack([places.real, places.imag, np.zeros(count), range_rate])


def _box_3d(random, place, *_):
    return [*random.normal([place.real, place.imag], 0.07), 0.0, random.uniform(0.7, 0.95)]


def _image_box(random, place, *_):
    half, top = _BODY[1] / 2, _BODY[2] - HEIGHT
    slopes = np.array([place.imag + half, top, place.imag - half, -HEIGHT]) / place.real
    edges = random.normal(INTRINSICS[2:] * 2 - INTRINSICS[0] * slopes, 1.5)
    return [*np.clip(edges, 0, IMAGE * 2), random.uniform(0.7, 0.95)]


_SENSES = {"radar": _returns, "lidar": _box_3d, "camera": _image_box}
