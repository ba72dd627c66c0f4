"""Motion models. A state is position, then velocity, then whatever else the model needs."""

import math

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.memo import Memo
from lmb_tracker.parameters.table import Settings

_NEWBORN_ACCELERATION_STD = 1.0
_NEWBORN_TURN_RATE_STD = 0.3
_MOST_INTERVALS_KEPT = 64
_factorial = np.vectorize(math.factorial)


class Motion:
    """White noise integrated along each axis: twice for constant velocity, or three times."""

    def __init__(self, settings: Settings, order: int = 2, axes: int = 2) -> None:
        self.axes, self.noise_density = axes, settings.motion.noise_density
        spreads = [settings.birth.position_std, settings.birth.velocity_std]
        self.newborn_std = np.repeat([*spreads, _NEWBORN_ACCELERATION_STD][:order], axes)
        # Every entry of F and Q is a coefficient times a power of the interval.
        integrations = np.repeat(np.arange(order)[::-1], axes)
        row, column = integrations[:, None], integrations[None, :]
        same_axis = np.tile(np.eye(axes), (order, order))
        steps_apart = np.maximum(row - column, 0)[None]
        self._step_power = steps_apart.astype(float)
        self._step_factor = same_axis * (row >= column) / _factorial(steps_apart)
        self._noise_power = row + column + 0.0
        divisor = (row + column + 1) * _factorial(row) * _factorial(column)
        self._noise_factor = settings.motion.noise_density * same_axis / divisor
        # A window asks many times for the matrices of a few intervals. They are only read.
        self._transition = Memo(self._new_transition, _MOST_INTERVALS_KEPT)
        self._noise = Memo(self._new_noise, _MOST_INTERVALS_KEPT)

    @property
    def size(self) -> int:
        return len(self.newborn_std)

    def step(self, mean: Array, interval: float) -> tuple[Array, Array]:
        """The states (n, d) after `interval`, which may be negative, and F (1 or n, d, d)."""
        transition = self._transition[interval]
        return mean.dot(transition[0].T), transition

    def noise(self, interval: float) -> Array:
        """Q (d, d)."""
        return self._noise[interval]

    def _new_transition(self, interval: float) -> Array:
        return self._step_factor * interval**self._step_power

    def _new_noise(self, interval: float) -> Array:
        return self._noise_factor * (abs(interval) * interval**self._noise_power)


class CoordinatedTurn(Motion):
    """x, y, vx, vy and a turn rate that wanders."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._turn_noise_density = settings.motion.turn_noise_density
        self.newborn_std = np.append(self.newborn_std, _NEWBORN_TURN_RATE_STD)

    def step(self, mean: Array, interval: float) -> tuple[Array, Array]:
        # As complex numbers: v' = turn v and p' = p + arc v, where arc is the integral of turn.
        velocity = mean[:, 2] + 1j * mean[:, 3]
        angle = mean[:, 4] * interval
        turn = np.exp(1j * angle)
        arc = interval * np.sinc(angle / (2 * np.pi)) * np.exp(0.5j * angle)
        clear_of_zero = 1j * np.where(np.abs(angle) < 1e-5, 1e-5, angle)
        arc_slope = clear_of_zero * np.exp(clear_of_zero) - np.expm1(clear_of_zero)
        arc_slope *= 1j * (interval / clear_of_zero) ** 2

        transition = np.tile(np.eye(5), (len(mean), 1, 1))
        for row, factor, slope in ((0, arc, arc_slope), (2, turn, 1j * interval * turn)):
            columns = np.stack([factor, 1j * factor, slope * velocity], axis=1)
            transition[:, row, 2:], transition[:, row + 1, 2:] = columns.real, columns.imag
        stepped = mean.copy()
        stepped[:, :4] = np.einsum("nij,nj->ni", transition[:, :4, :4], mean[:, :4])
        return stepped, transition

    def noise(self, interval: float) -> Array:
        noise = np.zeros((5, 5))
        noise[:4, :4] = super().noise(interval)
        noise[4, 4] = self._turn_noise_density * abs(interval)
        return noise


def motion_model(settings: Settings) -> Motion:
    name = settings.motion.model
    if name == "coordinated_turn":
        return CoordinatedTurn(settings)
    return Motion(
        settings,
        order=3 if name == "constant_acceleration" else 2,
        axes=3 if name == "constant_velocity_3d" else 2,
    )
