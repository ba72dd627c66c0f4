"""An endless scene, and two sensors that commit every fault, for the soak."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

RATE = 20.0
PARAMETERS = {
    "rate": RATE,
    "sensors": {
        "near": {"noise": 0.2, "max_range": 40.0, "clutter_memory": 5.0},
        "far": {"noise": 0.4, "model": "range_bearing", "shadow_width": 0.5},
    },
}
_OBJECTS, _LIFE, _FAULT_SHARE = 6, 30.0, 0.005
_FAULTS = ("lost", "twice", "late", "ancient", "future", "zero stamp", "no frame", "NaN", "empty")


class Sent(NamedTuple):
    sensor: str
    stamp: float
    frame: str
    points: np.ndarray


def _objects(time: float) -> np.ndarray:
    """Each place on a ring is taken by a new object every `_LIFE` seconds."""
    number, age = np.divmod(time + _LIFE * np.arange(_OBJECTS) / _OBJECTS, _LIFE)
    angle = 2.4 * (number * _OBJECTS + np.arange(_OBJECTS)) + 0.05 * age
    return 15 * np.column_stack([np.cos(angle), np.sin(angle)])


def scans(time: float, window: int, random: np.random.Generator) -> Iterator[Sent]:
    for name, own in PARAMETERS["sensors"].items():
        if name == "far" and window % 2000 >= 1900:  # It falls silent, then returns.
            continue
        seen = random.normal(_objects(time), [own["noise"]] * 2)[random.random(_OBJECTS) < 0.8]
        clutter = 20_000 if random.random() < 5e-5 else random.poisson(1)
        sent = Sent(name, time, "map", np.vstack([seen, random.uniform(-25, 25, (clutter, 2))]))
        is_faulty = random.random() < _FAULT_SHARE * len(_FAULTS)
        yield from _with_fault(sent, random.choice(_FAULTS)) if is_faulty else [sent]


def _with_fault(sent: Sent, fault: str) -> list[Sent]:
    return {
        "lost": [],
        "twice": [sent, sent],
        "late": [sent._replace(stamp=sent.stamp - 0.51)],
        "ancient": [sent._replace(stamp=sent.stamp - 30)],
        "future": [sent._replace(stamp=sent.stamp + 1e8)],
        "zero stamp": [sent._replace(stamp=0.0)],
        "no frame": [sent._replace(frame="nowhere")],
        "NaN": [sent._replace(points=np.vstack([sent.points, [[np.nan, 1], [np.inf, 1e200]]]))],
        "empty": [sent._replace(points=sent.points[:0])],
    }[fault]
