"""The way an object faces, from detectors that now and then have it back to front.

Directions are complex numbers. Squaring one makes front and back alike, so the squares give the
object's axis, and a slower vote says which end is its front.
"""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs, likeness
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.parameters.table import Settings

_AXIS_FADE, _FRONT_FADE = 0.5, 0.9
_MEMORY = 1.0  # s without a heading, after which a moving object faces the way it goes
_CLEARLY_MOVING = 1.0
_ELONGATED = 1.5
_SPREAD, _BLUNDER = 0.35, 0.05


@dataclass
class Heading(Attribute):
    axis: Array  # (n, 2): a fading sum of squared directions
    front: Array  # (n, 2): a fading sum of directions
    age: Array  # (n): seconds since it was told

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Heading":
        return cls(np.zeros((count, 2)), np.zeros((count, 2)), np.zeros(count))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.heading is not None

    def predicted(self, interval: float, settings: Settings) -> "Heading":
        return Heading(self.axis, self.front, self.age + interval)

    def moved(self, correction: Pose) -> "Heading":
        turn = correction.rotation(2).T
        return Heading(self.axis @ turn @ turn, self.front @ turn, self.age)

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        scan = pairs.scan
        if scan.heading is None or scan.size is None:
            return None
        length, width, _ = scan.size[pairs.detection].T
        turn = (
            _complex(scan.heading)[pairs.detection] ** 2 * _complex(self.axis)[pairs.track].conj()
        )
        is_telling = (length > _ELONGATED * width) & (self.age[pairs.track] < _MEMORY) & (turn != 0)
        return likeness(is_telling * (np.angle(turn) / 2 / _SPREAD) ** 2, _BLUNDER)

    def update(self, matches: Matches, known: Attributes) -> None:
        assert matches.scan.heading is not None
        told = _complex(matches.scan.heading)[matches.detection]
        track, told = matches.track[told != 0], told[told != 0]
        axis, front = _complex(self.axis), _complex(self.front)
        axis[track] = _AXIS_FADE * axis[track] + told**2
        front[track] = _FRONT_FADE * front[track] + told
        self.age[track] = 0.0

    def yaw(self, velocity: Array, course: Array | None = None) -> Array:
        """The detectors' or, failing that, the direction of `course` or of the velocity."""
        along = np.sqrt(_complex(self.axis))
        along = np.where((along * _complex(self.front).conj()).real < 0, -along, along)
        is_stale = (self.age > _MEMORY) & (np.hypot(*velocity.T) > _CLEARLY_MOVING)
        travel = _complex(velocity if course is None else course)
        return np.angle(np.where((along == 0) | is_stale, travel, along))


def _complex(vectors: Array) -> Array:
    """A view, if the rows are contiguous."""
    return np.ascontiguousarray(vectors).view(complex)[:, 0]
