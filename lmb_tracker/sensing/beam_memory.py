"""Where a laser's beams reached in its last few sweeps."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.kernels import beams
from lmb_tracker.models.scan import Pose

_SWEEPS, _RECENT = 12, 4
# Odometry drift: m per metre driven, rad per metre driven, and rad per radian turned.
_SLIP, _VEER, _OVERTURN = 0.05, 0.02, 0.1


class Seen(NamedTuple):
    """One sweep, in the odometry frame."""

    time: float
    pose: Pose
    reach: Array  # the range in each azimuth bin, coded as in kernels/beams.py
    places: Array  # (k, 2) positions of its returns; a stored sweep omits the background


class Votes(NamedTuple):
    """For each position, how many stored sweeps found it in each state."""

    occupied: Array
    free: Array  # the beams passed it, to an echo further on
    void: Array  # the beams passed it, and gave no echo
    long_occupied: Array  # as `occupied`, counting only the older sweeps


class BeamMemory:
    """A laser's recent sweeps. A `margin` is a position tolerance, to which drift is added."""

    def __init__(self) -> None:
        self._sweeps: deque[Seen] = deque(maxlen=_SWEEPS)

    def forget(self, now: Seen, span: float) -> None:
        """Drop sweeps over `span` seconds old, but keep a few so that a slow laser has some."""
        sweeps = self._sweeps
        if sweeps and (now.time < sweeps[-1].time or len(now.reach) != len(sweeps[-1].reach)):
            sweeps.clear()  # The clock has gone back, or the laser has another resolution.
        while len(sweeps) > _RECENT and sweeps[0].time < now.time - span - span / _SWEEPS:
            sweeps.popleft()

    def remember(self, now: Seen, span: float) -> None:
        """Store a few sweeps spread over `span` seconds, so the cost is the same at any rate."""
        if not self._sweeps or now.time >= self._sweeps[-1].time + span / _SWEEPS:
            self._sweeps.append(now)

    def votes(self, now: Seen, margin: Array) -> Votes:
        """What the stored sweeps saw at the position of each return in `now`."""
        if not (count := len(self._sweeps)):
            return Votes(*np.zeros((4, len(now.places))))
        poses, reach = _poses(self._sweeps), np.array([one.reach for one in self._sweeps])
        old = max(count - _RECENT, (count + 1) // 2)
        return Votes(*beams.votes(now.places, margin, poses, _errors(poses, now.pose), reach, old))

    def vacated(self, now: Seen, margin: float) -> Array:
        """The places (k, 2) where things lately were, and through which the beams now pass."""
        recent, found = list(self._sweeps)[-_RECENT:], [np.empty((0, 2))]
        pose, reach = _poses([now]), now.reach[None]
        for then, error in zip(recent, _errors(_poses(recent), now.pose), strict=True):
            if not len(then.places):
                continue
            margins = np.full(len(then.places), margin)
            _, free, void, _ = beams.votes(then.places, margins, pose, error[None], reach, 0)
            found.append(then.places[free + void > 0])
        return np.concatenate(found)

    def is_at_rest(self, pose: Pose, margin: float) -> bool:
        """Whether every stored sweep was taken from this pose."""
        moved, turned = _travel(_poses(self._sweeps), pose)
        return bool((moved < margin).all() and (turned < _VEER).all())


def _poses(sweeps: Sequence[Seen]) -> Array:
    return np.array([(one.pose.x, one.pose.y, one.pose.yaw) for one in sweeps]).reshape(-1, 3)


def _travel(poses: Array, pose: Pose) -> tuple[Array, Array]:
    moved = np.hypot(poses[:, 0] - pose.x, poses[:, 1] - pose.y)
    return moved, np.abs(wrap_angle(poses[:, 2] - pose.yaw))


def _errors(poses: Array, pose: Pose) -> Array:
    """The position and heading drift (k, 2) that odometry may have gathered since each pose."""
    moved, turned = _travel(poses, pose)
    return np.array([_SLIP * moved, _VEER * moved + _OVERTURN * turned]).T
