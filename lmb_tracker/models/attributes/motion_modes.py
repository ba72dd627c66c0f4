"""Whether an object is standing, moving steadily or manoeuvring, with its state in each case."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.interaction import interact, latest_course
from lmb_tracker.models import classes
from lmb_tracker.models.attributes.base import Attribute
from lmb_tracker.models.motion import Motion
from lmb_tracker.models.scan import Pose
from lmb_tracker.parameters.table import Settings

# Switches a second, from the mode of the row to that of the column.
_SWITCH_RATES = np.array([[-0.35, 0.3, 0.05], [1.0, -1.1, 0.1], [1.0, 1.0, -2.0]])
_AT_BIRTH = (0.9, 0.09, 0.01)
# Times the noise density. With the default, the last is braking at 8 m/s^2 for a sixth of a second.
_AGILITY = np.array([1.0, 1.0, 20.0])
_SLOW = 0.2  # m/s
_STOPPING = np.eye(2, 5, 2) / _SLOW
_STANDING = np.diag([1.0, 1.0, 0.0, 0.0])
_SWAY, _LEAST_VELOCITY_VARIANCE = 0.005, 0.002  # for each unit of noise density
_ON_COURSE = 0.3  # m/s


@dataclass
class MotionModes(Attribute):
    probability: Array  # (n, 3)
    states: Array  # (n, 3, 20): mean, then covariance
    is_new: Array  # (n) of 0 or 1: its modes are yet to be taken from its density
    course: Array  # (n, 2): its velocity when it last clearly moved

    is_shared = False

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "MotionModes":
        probability, states = np.full((count, 3), _AT_BIRTH), np.zeros((count, 3, 20))
        return cls(probability, states, np.ones(count, np.intp), np.zeros((count, 2)))

    def moved(self, correction: Pose) -> "MotionModes":
        turn, states = np.kron(np.eye(2), correction.rotation(2)), self.states.reshape(-1, 20)
        mean = states[:, :4] @ turn.T + (correction.x, correction.y, 0, 0)
        covariance = turn @ states[:, 4:].reshape(-1, 4, 4) @ turn.T
        moved = np.hstack([mean, covariance.reshape(-1, 16)]).reshape(-1, 3, 20)
        return replace(self, states=moved, course=self.course @ turn[:2, :2].T)

    def course_given(self, velocity: Array) -> Array:
        return latest_course(self.course, velocity, _ON_COURSE, True)

    def step(
        self, mean: Array, covariance: Array, kinds: Array | None, motion: Motion, interval: float
    ) -> tuple["MotionModes", Array, Array]:
        """From a posterior to the modes, mean and covariance `interval` later."""
        unknown = np.zeros(len(mean), np.intp)
        scale = _noise_scales(motion).take(unknown if kinds is None else kinds, 0)
        switches, transition, noise = _matrices(motion, round(interval, 6))
        probability, states, predicted, covariance = interact(
            self.probability,
            self.states,
            self.is_new,
            mean,
            covariance,
            switches,
            transition,
            noise,
            scale,
            _STOPPING,
        )
        course = latest_course(self.course, mean[:, 2:], _ON_COURSE, False)
        return MotionModes(probability, states, 0 * self.is_new, course), predicted, covariance


@lru_cache(maxsize=64)
def _noise_scales(motion: Motion) -> Array:
    """For each kind of object and each mode."""
    by_kind = classes.NOISE_DENSITY / motion.noise_density
    by_kind[classes.UNKNOWN] = _AGILITY
    return by_kind


@lru_cache(maxsize=64)
def _matrices(motion: Motion, interval: float) -> tuple[Array, Array, Array]:
    moving, noise = motion.step(np.empty((0, 4)), interval)[1][0], motion.noise(interval)
    standing = motion.noise_density * np.diag(
        np.repeat([_SWAY * interval, _LEAST_VELOCITY_VARIANCE], 2)
    )
    # SciPy 1.8 gives it column by column, and the kernel reads rows.
    switches = np.maximum(expm(_SWITCH_RATES * min(interval, 100.0)), 0.0, order="C")
    return switches, np.array([_STANDING, moving, moving]), np.array([standing, noise, noise])
