"""The paper's simulated scenes: position sensors that fire together, with births at sites."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.recordings.tracks_csv import Trajectories

_PAPER_SITES = np.array([[-80.0, -20.0], [-20.0, 80.0], [0.0, 0.0], [40.0, -60.0]])
# The authors' trajectories: first step, last step, site, vx, vy.
_PAPER_OBJECTS = (
    (1, 70, 0, 0.75, 1.5),
    (1, 70, 1, -1.0, -2.0),
    (20, 80, 2, -0.5, -1.0),
    (20, 80, 3, -0.25, -0.5),
    (40, 90, 0, 1.0, 1.0),
    (40, 90, 3, -1.0, 2.0),
    (60, 100, 0, 1.0, -0.5),
    (60, 100, 1, 1.0, -1.0),
    (60, 100, 2, 1.0, -1.0),
    (60, 100, 3, -1.0, 0.5),
)


@dataclass
class Step:
    time: float
    ids: Array
    states: Array  # (objects, 4)
    detections: dict[str, Array]
    origins: dict[str, Array]  # the id behind each detection, or 0 for clutter


@dataclass
class Scene:
    parameters: dict[str, Any]
    steps: list[Step]

    def truth(self) -> Trajectories:
        return Trajectories(
            np.concatenate([np.full(len(step.ids), step.time) for step in self.steps]),
            np.concatenate([step.ids for step in self.steps]),
            np.concatenate([step.states[:, :2] for step in self.steps]),
        )


def _parameters(
    rate: float, sites: Array, half_side: float, clutter: float, sensors: list[tuple[float, float]]
) -> dict[str, Any]:
    return {
        "rate": rate,
        "filter": {"variant": "pu"},
        "motion": {"noise_density": 0.1, "survival_per_second": 0.95**rate},
        "birth": {"model": "sites", "sites": sites.ravel().tolist(), "velocity_std": 10.0},
        "sensors": {
            f"s{number}": {
                "noise": noise,
                "detection_probability": probability,
                "clutter_per_scan": clutter,
                "region": [-half_side, half_side] * 2,
            }
            for number, (noise, probability) in enumerate(sensors, 1)
        },
    }


def _observed(
    time: float, ids: Array, states: Array, parameters: dict[str, Any], random: np.random.Generator
) -> Step:
    step = Step(time, ids, states, {}, {})
    for name, sensor in parameters["sensors"].items():
        seen = random.random(len(ids)) < sensor["detection_probability"]
        points = random.normal(states[seen, :2], sensor["noise"])
        low, high = sensor["region"][:2]
        clutter = random.uniform(low, high, (random.poisson(sensor["clutter_per_scan"]), 2))
        order = random.permutation(len(points) + len(clutter))
        step.detections[name] = np.concatenate([points, clutter])[order]
        step.origins[name] = np.concatenate([ids[seen], np.zeros(len(clutter), int)])[order]
    return step


def accuracy_scene(seed: int) -> Scene:
    """Ten objects that cross, two sensors, 100 steps of a second."""
    random = np.random.default_rng(seed)
    parameters = _parameters(1.0, _PAPER_SITES, 100.0, 20.0, [(2.0, 0.67), (1.0, 0.75)])
    objects = np.array(_PAPER_OBJECTS)
    first, last, velocity = objects[:, 0], objects[:, 1], objects[:, 3:]
    origin, steps = _PAPER_SITES[objects[:, 2].astype(int)], []
    for time in range(1, 101):
        (alive,) = np.nonzero((first <= time) & (time <= last))
        states = np.hstack([origin + velocity * (time - first)[:, None], velocity])[alive]
        steps.append(_observed(float(time), alive + 1, states, parameters, random))
    return Scene(parameters, steps)


def speed_scene(
    seed: int,
    sensors: int,
    objects: int = 50,
    steps: int = 100,
    area: float = 1.0,
    clutter: float = 20.0,
) -> Scene:
    """One object from each site, at 50 Hz. `area` is in square kilometres, `clutter` per one."""
    random = np.random.default_rng(seed)
    half_side = 500.0 * math.sqrt(area)
    sites = random.uniform(-half_side, half_side, (objects, 2))
    velocity = random.normal(0.0, 3.0, (objects, 2))
    kinds = [(1.0 if number % 2 else 2.0, 0.999) for number in range(sensors)]
    parameters = _parameters(50.0, sites, half_side, clutter * area, kinds)
    parameters["filter"]["prune_below"] = 1e-3
    ids, scene = np.arange(1, objects + 1), Scene(parameters, [])
    for step in range(steps):
        states = np.hstack([sites + velocity * step / 50, velocity])
        scene.steps.append(_observed((step + 1) / 50, ids, states, parameters, random))
    return scene


def range_scene(seed: int, steps: int = 100) -> Scene:
    """The paper's driving range."""
    return speed_scene(seed, sensors=14, objects=130, steps=steps)
