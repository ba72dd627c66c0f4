"""Whether an object is standing, moving steadily or manoeuvring, with its state in each case.

This is the interacting multiple model filter; kernels/interaction.py has its equations. The LMB
filter sees only the mean and covariance of the three modes together.
"""

from functools import lru_cache

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.interaction import interact
from lmb_tracker.models.attributes.base import Attribute, columns
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.motion import Motion
from lmb_tracker.models.profiles import Profiles
from lmb_tracker.models.scan import Pose

# Switches a second, from the mode of the row to that of the column.
_SWITCH_RATES = np.array([[-0.35, 0.3, 0.05], [1.0, -1.1, 0.1], [1.0, 1.0, -2.0]])
_EIGENVALUES, _EIGENVECTORS = map(np.real, np.linalg.eig(_SWITCH_RATES))
_TO_EIGENBASIS = np.linalg.inv(_EIGENVECTORS)
_AT_BIRTH = (0.9, 0.09, 0.01)
_SLOW = 0.2  # m/s, from which an object can come to rest
_STOPPING = np.eye(2, 5, 2) / _SLOW
_STANDING = np.diag([1.0, 1.0, 0.0, 0.0])
_SWAY, _LEAST_VELOCITY_VARIANCE = 0.005, 0.002  # for each unit of noise density


class MotionModes(Attribute):
    probability = columns(3, blank=_AT_BIRTH)
    states = columns(3, 20)  # mean, then covariance
    is_new = columns(blank=1.0)  # its modes are yet to be taken from its density

    is_shared = False

    def step(
        self,
        mean: Array,
        covariance: Array,
        motion: Motion,
        interval: float,
        attributes: Attributes,
    ) -> tuple[Array, Array]:
        """Take in a posterior, and return its mean and covariance `interval` later."""
        switches, transition, noise = _matrices(motion, round(interval, 6))
        profile = attributes[Classification].profiles()
        self.probability[:], self.states[:], mean, covariance = interact(
            self.probability.copy(),
            self.states.copy(),
            self.is_new.astype(np.intp),
            mean,
            covariance,
            switches,
            transition,
            noise,
            _noise_scales(motion, attributes.profiles).take(profile, 0),
            _STOPPING,
        )
        self.is_new[:] = 0.0
        return mean, covariance

    def restart(self, tracks: list[int]) -> None:
        self.is_new[tracks] = 1.0

    def move(self, correction: Pose) -> None:
        turn, states = np.kron(np.eye(2), correction.rotation(2)), self.states.reshape(-1, 20)
        mean = states[:, :4] @ turn.T + (correction.x, correction.y, 0, 0)
        covariance = turn @ states[:, 4:].reshape(-1, 4, 4) @ turn.T
        self.states[:] = np.hstack([mean, covariance.reshape(-1, 16)]).reshape(-1, 3, 20)


@lru_cache(maxsize=64)
def _noise_scales(motion: Motion, profiles: Profiles) -> Array:
    """For each profile and each mode, as a multiple of the motion model's own."""
    steady = profiles.noise_density / motion.noise_density
    return np.column_stack([steady, steady, steady * profiles.manoeuvre])


@lru_cache(maxsize=64)
def _matrices(motion: Motion, interval: float) -> tuple[Array, Array, Array]:
    moving, noise = motion.step(np.empty((0, 4)), interval)[1][0], motion.noise(interval)
    standing = motion.noise_density * np.diag(
        np.repeat([_SWAY * interval, _LEAST_VELOCITY_VARIANCE], 2)
    )
    # The matrix exponential of the rates times the interval.
    decayed = _EIGENVECTORS * np.exp(_EIGENVALUES * min(interval, 100.0))
    switches = np.maximum(decayed @ _TO_EIGENBASIS, 0.0, order="C")
    return switches, np.array([_STANDING, moving, moving]), np.array([standing, noise, noise])
