"""A mmWave radar's returns: bodies, their multipath ghosts, walls and noise.

Counts, spreads, amplitudes and run lengths are those of one walker before TI radars in the mmGait
logs (docs/real-data.md), whose ranges are doubled here to reach across the scene.
"""

from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array

HALF_VIEW, MAX_RANGE = 1.05, 14.0
FIELDS = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")

_MIN_RANGE = 0.5
_DOPPLER_STEP, _DOPPLER_BINS = 0.15, 32
_NEAR_RETURNS, _HALF_RETURNS_RANGE, _RETURNS_SPREAD = 27.0, 11.0, 0.3
_BODY_DEPTH, _BODY_WIDTH, _BODY_HEIGHT, _LIMB_SPEED = 0.085, 0.07, 0.36, 0.29  # as deviations
_TORSO_ABOVE_RADAR = 0.5
_ANGLE_NOISE = 0.02
_GLINT = (0.035, 0.01)  # Range and azimuth errors that all of a body's returns share.
_BODY_AMPLITUDE, _AT_RANGE, _GHOST_AMPLITUDE, _NOISE_AMPLITUDE = 60.0, 7.0, 35.0, 31.0
_FADES_A_SECOND, _SHORT_FADE, _LONG_FADE, _LONG_SHARE, _FADED = 0.25, 0.12, 1.5, 0.07, 0.04
_SHADOW_WIDTH, _SHADED = 0.5, 0.2
_GHOST_ON, _GHOST_OFF = 0.25, 1.0  # Mean seconds for which each path gives returns, and does not.
_NOISE_RETURNS = 0.8


class Points(NamedTuple):
    """In the radar's frame, and moving relative to it. Both are (n, 2)."""

    position: Array
    velocity: Array

    def polar(self) -> Array:
        """Range, azimuth and range rate (n, 3)."""
        x, y = self.position.T
        distance = np.maximum(np.hypot(x, y), 1e-9)
        rate = (self.position * self.velocity).sum(axis=1) / distance
        return np.column_stack([distance, np.arctan2(y, x), rate])


def in_view(polar: Array) -> Array:
    distance, azimuth = polar[..., 0], polar[..., 1]
    return (distance > _MIN_RANGE) & (distance < MAX_RANGE) & (np.abs(azimuth) < HALF_VIEW)


def multipath(people: Points, corners: Points) -> Array:
    """Where an echo by way of each person and each corner appears (people, 2 * corners, 3).

    Its range is half of the way round, and it comes from whichever of the two it met last.
    """
    person, corner = people.polar()[:, None], corners.polar()[None]
    between = Points(
        *(
            (ours[:, None] - theirs).reshape(-1, 2)
            for ours, theirs in zip(people, corners, strict=True)
        )
    )
    echo = (person + corner + between.polar().reshape(len(person), -1, 3)) / 2
    from_person, from_corner = echo.copy(), echo
    from_person[..., 1], from_corner[..., 1] = person[..., 1], corner[..., 1]
    return np.concatenate([from_person, from_corner], axis=1)


class Radar:
    """Each scan must have the same people, corners and wall points, in the same order."""

    def __init__(
        self, random: np.random.Generator, period: float, people: int, corners: int, walls: int
    ) -> None:
        self._random, self._period = random, period
        self._fade_left = np.zeros(people)
        self._path_is_open = np.zeros((people, 2 * corners), bool)
        self._wall_visibility = random.uniform(0.05, 0.7, walls)

    def scan(self, people: Points, corners: Points, walls: Points) -> Array:
        """A row of `FIELDS` for each return, nearest first."""
        bodies = people.polar()
        share = in_view(bodies) * self._fading() * _shading(bodies)
        rows = np.concatenate(
            [
                self._bodies(bodies, share),
                self._ghosts(multipath(people, corners), share),
                self._walls(walls.polar()),
                self._noise(),
            ]
        )
        bins = (np.round(rows[:, 3] / _DOPPLER_STEP) + _DOPPLER_BINS / 2) % _DOPPLER_BINS
        rows[:, 3] = _DOPPLER_STEP * (bins - _DOPPLER_BINS / 2)
        rows = rows[in_view(rows)]
        return rows[np.argsort(rows[:, 0])]

    def _fading(self) -> Array:
        """Most runs of misses last a scan or two, and a few for seconds."""
        random, people = self._random, len(self._fade_left)
        begins = random.random(people) < _FADES_A_SECOND * self._period
        usual = np.where(random.random(people) < _LONG_SHARE, _LONG_FADE, _SHORT_FADE)
        self._fade_left = np.maximum(
            self._fade_left - self._period, begins * random.exponential(usual)
        )
        return np.where(self._fade_left > 0, _FADED, 1.0)

    def _bodies(self, bodies: Array, share: Array) -> Array:
        random, distance = self._random, bodies[:, 0]
        usual = share * _NEAR_RETURNS / (1 + (distance / _HALF_RETURNS_RANGE) ** 5)
        counts = random.poisson(random.gamma(_RETURNS_SPREAD**-2, usual * _RETURNS_SPREAD**2))
        centres = random.normal(bodies, [*_GLINT, 0.0]).repeat(counts, axis=0)
        return self._scattered(centres, _BODY_AMPLITUDE * (_AT_RANGE / centres[:, 0]) ** 0.6, 0.5)

    def _ghosts(self, echoes: Array, share: Array) -> Array:
        random, is_open = self._random, self._path_is_open
        lasts = np.where(is_open, _GHOST_ON, _GHOST_OFF)
        is_open ^= random.random(is_open.shape) < self._period / lasts
        centres = echoes[random.random(is_open.shape) < is_open * share[:, None]]
        counts = 1 + random.geometric(0.3, len(centres))
        return self._scattered(centres.repeat(counts, axis=0), _GHOST_AMPLITUDE, 0.35)

    def _scattered(self, centres: Array, amplitude: Array | float, log_spread: float) -> Array:
        """One return from somewhere on the body at each centre."""
        random, (distance, azimuth, rate) = self._random, centres.T
        level = random.normal(distance, _BODY_DEPTH)
        height = random.normal(_TORSO_ABOVE_RADAR, _BODY_HEIGHT, len(centres))
        return np.column_stack(
            [
                np.hypot(level, height),
                random.normal(azimuth, np.hypot(_ANGLE_NOISE, _BODY_WIDTH / distance)),
                np.arctan2(height, level),
                random.normal(rate, _LIMB_SPEED),
                amplitude * random.lognormal(0.0, log_spread, len(centres)),
            ]
        )

    def _walls(self, walls: Array) -> Array:
        random = self._random
        seen = walls[random.random(len(walls)) < self._wall_visibility]
        distance, azimuth, rate = random.normal(seen, [0.03, _ANGLE_NOISE, 0.03]).T
        elevation = random.normal(0.0, _ANGLE_NOISE, len(seen))
        amplitude = _BODY_AMPLITUDE * random.lognormal(0.0, 0.5, len(seen))
        return np.column_stack([distance, azimuth, elevation, rate, amplitude])

    def _noise(self) -> Array:
        count, fastest = self._random.poisson(_NOISE_RETURNS), _DOPPLER_STEP * _DOPPLER_BINS / 2
        places = self._random.uniform(
            [_MIN_RANGE, -HALF_VIEW, -0.2, -fastest],
            [MAX_RANGE, HALF_VIEW, 0.2, fastest],
            (count, 4),
        )
        return np.column_stack([places, _NOISE_AMPLITUDE * self._random.lognormal(0, 0.35, count)])


def _shading(bodies: Array) -> Array:
    """The share of its returns that each body keeps, given who stands before it."""
    distance, azimuth = bodies[:, :1], bodies[:, 1:2]
    hides = (distance < distance.T) & (np.abs(azimuth - azimuth.T) < _SHADOW_WIDTH / 2 / distance)
    return np.where(hides.any(axis=0), _SHADED, 1.0)
