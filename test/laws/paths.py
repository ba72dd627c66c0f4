"""Where people walk: a place, as a complex number, for each time."""

import cmath
import math
from typing import NamedTuple


class Bend(NamedTuple):
    centre: complex
    width: float
    pace: float  # rad/s
    phase: float

    def __call__(self, time):
        x = 0.6 * math.sin(self.pace * time + self.phase)
        return self.centre + self.width * complex(x, math.cos(0.8 * self.pace * time + self.phase))


class Lap(NamedTuple):
    """All the way round the rig, weaving a metre in and out."""

    radius: float
    pace: float  # rad/s
    phase: float

    def __call__(self, time):
        distance = self.radius + math.sin(time / 2 + self.phase)
        return cmath.rect(distance, self.pace * time + self.phase)


class Line(NamedTuple):
    start: complex
    velocity: complex

    def __call__(self, time):
        return self.start + self.velocity * time
