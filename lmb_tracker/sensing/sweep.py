"""A laser's sweep: its echoes, and the beams that had none, each at its own time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.records import altered
from lmb_tracker.sensing.detections import Detections


class Fan(NamedTuple):
    """A sweep's n valid beams, with or without an echo, in the laser's frame."""

    ends: Array  # (n, 3): the echo or, with none, the end of the laser's range
    has_echo: Array
    delay: Array  # each beam's time after the middle of the sweep, in s
    step: float  # rad between neighbours
    duration: float
    max_range: float


@dataclass
class Sweep(Detections):
    """A laser's detections. `points` holds the echoes, and `fan` all the beams."""

    delay: Array | None = None
    fan: Fan | None = None


def sweep_of(fan: Fan) -> Sweep:
    return Sweep(fan.ends.compress(fan.has_echo, 0), delay=fan.delay[fan.has_echo], fan=fan)


def with_ends(sweep: Sweep, ends: Array) -> Sweep:
    assert sweep.fan
    points = ends.compress(sweep.fan.has_echo, 0)
    return altered(sweep, points=points, fan=sweep.fan._replace(ends=ends))


def deskewed(sweep: Sweep, motion: Array, interval: float) -> Sweep:
    """The sweep as seen at its mid-time, if the laser moves by `motion` (4, 4) per `interval`."""
    assert sweep.fan
    ends, share = sweep.fan.ends, sweep.fan.delay[:, None] / interval
    # The rotation is expanded to second order in the angle, which preserves a beam's length.
    turn = (motion[:3, :3] - motion[:3, :3].T) / 2
    turned = share * ends.dot(turn.T)
    return with_ends(sweep, ends + turned + share * (turned.dot(turn.T) / 2 + motion[:3, 3]))


def half_width(fan: Fan) -> float:
    """The widest azimuth of any beam."""
    return float(np.abs(np.arctan2(fan.ends[:, 1], fan.ends[:, 0])).max(initial=0.0))
