"""The way an object faces, from detectors that now and then have it back to front.

Squaring a direction, as a complex number, makes front and back alike. So the squares give the
object's axis, and a slower vote says which end is its front.
"""

from __future__ import annotations

from dataclasses import dataclass

import cython
import numpy as np
from cython import double
from cython.cimports.libc.math import atan2, cos, sin
from cython.cimports.lmb_tracker.kernels.gaussian import likeness
from cython.cimports.lmb_tracker.kernels.geometry import length, wrapped
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, indices

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.parameters.table import Settings

_AXIS_FADE = cython.declare(double, 0.5)
_FRONT_FADE = cython.declare(double, 0.9)
# Seconds without a heading, after which a moving object faces the way it goes.
_MEMORY = cython.declare(double, 1.0)
_CLEARLY_MOVING = cython.declare(double, 1.0)
_ELONGATED = cython.declare(double, 1.5)
_SPREAD = cython.declare(double, 0.35)
_BLUNDER = cython.declare(double, 0.05)


@dataclass
class Heading(Attribute):
    axis: Array  # (n, 2): a fading sum of squared directions
    front: Array  # (n, 2): a fading sum of directions
    age: Array  # (n): seconds since it was told

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Heading:
        return cls(np.zeros((count, 2)), np.zeros((count, 2)), np.zeros(count))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.heading is not None

    def predicted(self, interval: float, settings: Settings) -> Heading:
        return Heading(self.axis, self.front, self.age + interval)

    def moved(self, correction: Pose) -> Heading:
        turn = correction.rotation(2).T
        return Heading(self.axis @ turn @ turn, self.front @ turn, self.age)

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        scan = pairs.scan
        if scan.heading is None or scan.size is None:
            return None
        n, m, p = len(self.age), len(scan.values), len(pairs.track)
        track, detection = indices(pairs.track, p, 0, n - 1), indices(pairs.detection, p, 0, m - 1)
        headings, sizes, factor = (
            doubles(scan.heading, 2 * m),
            doubles(scan.size, 3 * m),
            np.empty(p),
        )
        axes, age, out = doubles(self.axis, 2 * n), doubles(self.age, n), doubles(factor, p)
        for pair in range(p):
            told, size = at(headings, 2 * detection[pair]), at(sizes, 3 * detection[pair])
            axis, out[pair] = at(axes, 2 * track[pair]), 1.0
            is_known: cython.bint = length(told, 2) > 0.0 and length(axis, 2) > 0.0
            if is_known and size[0] > _ELONGATED * size[1] and age[track[pair]] < _MEMORY:
                turn = wrapped(2.0 * atan2(told[1], told[0]) - atan2(axis[1], axis[0])) / 2.0
                out[pair] = likeness((turn / _SPREAD) ** 2, _BLUNDER)
        return factor

    def update(self, matches: Matches, known: Attributes) -> None:
        n, m = len(self.age), len(matches.scan.values)
        match, told = indices(matches.match, n, -1, m - 1), doubles(matches.scan.heading, 2 * m)
        axis, front, age = (
            doubles(self.axis, 2 * n),
            doubles(self.front, 2 * n),
            doubles(self.age, n),
        )
        for track in range(n):
            if match[track] >= 0 and length(at(told, 2 * match[track]), 2) > 0.0:
                x, y, age[track] = told[2 * match[track]], told[2 * match[track] + 1], 0.0
                axis[2 * track] = _AXIS_FADE * axis[2 * track] + (x * x - y * y)
                axis[2 * track + 1] = _AXIS_FADE * axis[2 * track + 1] + 2.0 * x * y
                front[2 * track] = _FRONT_FADE * front[2 * track] + x
                front[2 * track + 1] = _FRONT_FADE * front[2 * track + 1] + y

    def yaw(self, velocity: Array, course: Array) -> Array:
        """The detectors' or, failing that, the direction of `course`. Both arrays are (n, 2)."""
        n, angles = len(self.age), np.empty(len(self.age))
        axis, front, age = (
            doubles(self.axis, 2 * n),
            doubles(self.front, 2 * n),
            doubles(self.age, n),
        )
        moving, travel, out = doubles(velocity, 2 * n), doubles(course, 2 * n), doubles(angles, n)
        for track in range(n):
            x, y = travel[2 * track], travel[2 * track + 1]
            is_stale: cython.bint = (
                age[track] > _MEMORY and length(at(moving, 2 * track), 2) > _CLEARLY_MOVING
            )
            if length(at(axis, 2 * track), 2) > 0.0 and not is_stale:
                along = atan2(axis[2 * track + 1], axis[2 * track]) / 2.0
                x, y = cos(along), sin(along)
                if x * front[2 * track] + y * front[2 * track + 1] < 0.0:
                    x, y = -x, -y
            out[track] = atan2(y, x)
        return angles
