"""Where a laser's beams reached in its last few sweeps."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.kernels import beams
from lmb_tracker.models.scan import Pose

_SWEEPS, _RECENT = 12, 4
# The error of odometry: m a metre driven, rad a metre driven, and rad a radian turned.
_SLIP, _VEER, _OVERTURN = 0.05, 0.02, 0.1


class Seen(NamedTuple):
    """One sweep, in the odometry frame."""

    time: float
    pose: Pose
    reach: Array  # as in kernels/beams.py
    things: Array  # (k, 2): its returns that are not scenery


class Votes(NamedTuple):
    """For each place, how many sweeps found it so."""

    occupied: Array
    free: Array  # the beams passed it, to an echo further on
    void: Array  # they gave no echo at all
    long_occupied: Array  # of the older sweeps alone


class BeamMemory:
    """A `margin` is the error allowed in a place, to which that of odometry is added."""

    def __init__(self) -> None:
        self._sweeps: deque[Seen] = deque(maxlen=_SWEEPS)

    def forget_unless_it_fits(self, now: Seen) -> None:
        """The clock may have gone back, or the laser have been given another resolution."""
        last = self._sweeps[-1] if self._sweeps else now
        if now.time < last.time or len(now.reach) != len(last.reach):
            self._sweeps.clear()

    def remember(self, now: Seen, span: float) -> None:
        """A few sweeps are spread over `span` seconds, so the cost owes nothing to the rate."""
        if not self._sweeps or now.time >= self._sweeps[-1].time + span / _SWEEPS:
            self._sweeps.append(now)

    def votes(self, places: Array, pose: Pose, margin: Array) -> Votes:
        """On places that are now seen from `pose`."""
        sweeps = list(self._sweeps)
        split = max(len(sweeps) - _RECENT, len(sweeps) // 2)
        old, recent = (
            _votes(places, pose, own, margin) for own in (sweeps[:split], sweeps[split:])
        )
        occupied, free, void = old + recent
        return Votes(occupied, free, void, old[0])

    def vacated(self, now: Seen, margin: float) -> Array:
        """The places (k, 2) where things lately were, and through which the beams now pass."""
        places = [np.empty((0, 2))]
        for then in list(self._sweeps)[-_RECENT:]:
            _, free, void = _votes(then.things, then.pose, [now], np.full(len(then.things), margin))
            places.append(then.things[free + void > 0])
        return np.concatenate(places)

    def is_at_rest(self, pose: Pose, margin: float) -> bool:
        """Whether every remembered sweep was taken from here."""
        moved, turned = _travel(_poses(self._sweeps), pose)
        return bool((moved < margin).all() and (turned < _VEER).all())


def _poses(sweeps: Sequence[Seen]) -> Array:
    return np.array([(one.pose.x, one.pose.y, one.pose.yaw) for one in sweeps]).reshape(-1, 3)


def _travel(poses: Array, pose: Pose) -> tuple[Array, Array]:
    moved = np.hypot(poses[:, 0] - pose.x, poses[:, 1] - pose.y)
    return moved, np.abs(wrap_angle(poses[:, 2] - pose.yaw))


def _votes(places: Array, pose: Pose, sweeps: Sequence[Seen], margin: Array) -> Array:
    if not (sweeps and len(places)):
        return np.zeros((3, len(places)))
    moved, turned = _travel(poses := _poses(sweeps), pose)
    errors = np.array([_SLIP * moved, _VEER * moved + _OVERTURN * turned]).T
    return beams.votes(places, margin, poses, errors, np.array([one.reach for one in sweeps]))
