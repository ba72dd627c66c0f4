"""How many returns an object gives each radar, and how they spread round it: a random matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cython
import numpy as np
from cython import double, p_double
from cython.cimports.libc.math import cos, hypot, log, sin, sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import likeness
from cython.cimports.lmb_tracker.kernels.geometry import principal_axes
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, indices, integers

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

_FADE = cython.declare(double, 0.85)  # a scan in which it is seen
_COUNT_SPREAD = cython.declare(double, 0.8)  # of the logarithm
_ODD_COUNT = cython.declare(double, 0.05)
_PRIOR_RETURNS = cython.declare(double, 2.0)
_A_STEP = cython.declare(double, 0.5)  # m
_FIRST_STEP_AFTER = cython.declare(double, 0.5)  # s; until then its place is settling
# What has never moved has not stopped, and may be part of a wall.
_NOT_YET = cython.declare(double, -NEVER)
_UNIFORM_LENGTH = cython.declare(double, sqrt(12.0))  # standard deviations
_ENOUGH_FOR_A_SIZE = cython.declare(double, 8.0)
# A lorry with its trailer, in metres.
_WIDEST = cython.declare(double, 3.0)
_LONGEST = cython.declare(double, 18.0)


@dataclass
class Extent(Attribute):
    rate: Array  # (n, sensors): returns a scan, or 0 if it has given none
    weight: Array  # (n): the fading number of returns in the two sums below
    scatter: Array  # (n, 2, 2): of position, noise included
    doppler_scatter: Array  # (n)
    noise: Array  # (n, 2, 2): the share of a return's scatter that is error in azimuth
    place: Array  # (n, 2): where it last came to
    arrival: Array  # (n): and when
    split_odds: Array  # (n, 3): log-odds that it is two objects, for each way to cut it
    join_odds: Array  # (n): and that they are part of a neighbour's; 0 with no neighbour

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Extent:
        return cls(
            np.zeros((count, len(settings.sensors))),
            np.zeros(count),
            np.zeros((count, 2, 2)),
            np.zeros(count),
            np.zeros((count, 2, 2)),
            np.zeros((count, 2)),
            np.full(count, _NOT_YET),
            np.zeros((count, 3)),
            np.zeros(count),
        )

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.count is not None and settings.birth.model != "sites"

    def moved(self, correction: Pose) -> Extent:
        turn = correction.rotation(2)
        scatter, noise = turn @ self.scatter @ turn.T, turn @ self.noise @ turn.T
        return replace(self, scatter=scatter, noise=noise, place=correction.to_world(self.place))

    def spread(self, sensor: Sensor, tracks: Array) -> Array:
        """For each, the covariance of a return's position and the variance of its rate (k, 5)."""
        n, k, spreads = len(self.weight), len(tracks), np.empty((len(tracks), 5))
        of_place: double = (sensor.settings.cluster_radius / 2) ** 2
        of_rate: double = sensor.settings.doppler_noise**2
        track, weight, out = (
            indices(tracks, k, 0, n - 1),
            doubles(self.weight, n),
            doubles(spreads, 5 * k),
        )
        scatter, noise = doubles(self.scatter, 4 * n), doubles(self.noise, 4 * n)
        doppler = doubles(self.doppler_scatter, n)
        for row in range(k):
            own, total = track[row], weight[track[row]] + _PRIOR_RETURNS
            for place in range(4):
                prior = noise[4 * own + place] + (of_place if place % 3 == 0 else 0.0)
                out[5 * row + place] = (scatter[4 * own + place] + _PRIOR_RETURNS * prior) / total
            out[5 * row + 4] = (doppler[own] + _PRIOR_RETURNS * of_rate) / total
        return spreads

    def filling(self, size: Array, yaw: Array) -> Array:
        """`size` (n, 3), with any unknown length or width that of an even spread of the returns."""
        n, filled = len(self.weight), size.copy()
        angle, weight, out = doubles(yaw, n), doubles(self.weight, n), doubles(filled, 3 * n)
        scatter, noise = doubles(self.scatter, 4 * n), doubles(self.noise, 4 * n)
        for track in range(n):
            x, y = cos(angle[track]), sin(angle[track])
            for side in range(2 if weight[track] > _ENOUGH_FOR_A_SIZE else 0):
                measured = _along(at(scatter, 4 * track), x, y) / weight[track]
                own = max(measured - _along(at(noise, 4 * track), x, y), measured / 4.0, 0.0)
                if not out[3 * track + side] > 0.0:
                    out[3 * track + side] = _UNIFORM_LENGTH * sqrt(own)
                x, y = -y, x
        return filled

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        if pairs.scan.count is None:
            return None
        n, m, p = len(self.weight), len(pairs.scan.values), len(pairs.track)
        factor, sensors = np.empty(p), len(known.settings.sensors)
        track, detection = indices(pairs.track, p, 0, n - 1), indices(pairs.detection, p, 0, m - 1)
        rates = at(doubles(self.rate, n * sensors), pairs.sensor.number)
        count, out = integers(pairs.scan.count, m), doubles(factor, p)
        for pair in range(p):
            rate = rates[track[pair] * sensors]
            more = log((count[detection[pair]] + 1.0) / (rate + 1.0)) if rate > 0.0 else 0.0
            out[pair] = likeness((more / _COUNT_SPREAD) ** 2, _ODD_COUNT)
        return factor

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, n, m = matches.scan, len(self.weight), len(matches.scan.values)
        radius: double = matches.sensor.settings.cluster_radius
        match, count = indices(matches.match, n, -1, m - 1), integers(scan.count, m)
        told, told_doppler = doubles(scan.scatter, 4 * m), doubles(scan.doppler_scatter, m)
        sensors, weight = len(known.settings.sensors), doubles(self.weight, n)
        rates = at(doubles(self.rate, n * sensors), matches.sensor.number)
        scatters, doppler = doubles(self.scatter, 4 * n), doubles(self.doppler_scatter, n)
        for track in range(n):
            one, rate, scatter = match[track], at(rates, track * sensors), at(scatters, 4 * track)
            if one >= 0:
                rate[0] = _FADE * rate[0] + (1.0 - _FADE) * count[one] if rate[0] else count[one]
                weight[track] = _FADE * weight[track] + count[one] - 1.0
                doppler[track] = _FADE * doppler[track] + told_doppler[one]
                for place in range(4):
                    scatter[place] = _FADE * scatter[place] + told[4 * one + place]
                _keep_to_size(scatter, weight[track], radius)
        self._follow(matches, known[Label].birth_time)

    def _follow(self, matches: Matches, birth_time: Array) -> None:
        """Note the error in azimuth where each now is, and whether it has taken a step."""
        scan, own, n, m = (
            matches.scan,
            matches.sensor.settings,
            len(self.weight),
            len(matches.scan.values),
        )
        d, width = len(matches.mean.T), len(scan.values.T)
        are_newborn: cython.bint = matches.are_newborn
        time: double = scan.time
        angle_noise: double = own.angle_noise
        slowest: double = own.static_speed
        radar_x: double = scan.pose.x
        radar_y: double = scan.pose.y
        match, mean = indices(matches.match, n, -1, m - 1), doubles(matches.mean, n * d)
        value, born, noise = (
            doubles(scan.values, m * width),
            doubles(birth_time, n),
            doubles(self.noise, 4 * n),
        )
        places, arrival = doubles(self.place, 2 * n), doubles(self.arrival, n)
        for track in range(n):
            if match[track] < 0:
                continue
            here, place, error = at(mean, track * d), at(places, 2 * track), at(noise, 4 * track)
            x, y = (radar_y - here[1]) * angle_noise, (here[0] - radar_x) * angle_noise
            error[0], error[1], error[2], error[3] = x * x, x * y, x * y, y * y
            is_shown: cython.bint = (
                abs(value[(match[track] + 1) * width - 1]) >= slowest or arrival[track] != _NOT_YET
            )
            if are_newborn or time - born[track] < _FIRST_STEP_AFTER:
                copy(place, here, 2)
            elif is_shown and hypot(here[0] - place[0], here[1] - place[1]) > _A_STEP:
                copy(place, here, 2)
                arrival[track] = time

    def plausibility(self) -> Array:
        """Beside a neighbour that moves as it does, a gap must first show between them."""
        return np.where(self.join_odds == 0, 30.0, -4 * (self.join_odds + 1.0))


@cython.cfunc
@cython.exceptval(check=False)
def _along(matrix: p_double, x: double, y: double) -> double:
    return matrix[0] * x * x + 2.0 * matrix[1] * x * y + matrix[3] * y * y


@cython.cfunc
@cython.exceptval(check=False)
def _keep_to_size(scatter: p_double, weight: double, radius: double) -> cython.void:
    """Among walls, a track that claims more returns grows, and so claims yet more."""
    most_across = weight * max(_WIDEST / _UNIFORM_LENGTH, radius / 2.0) ** 2
    most_along = weight * max(_LONGEST / _UNIFORM_LENGTH, radius / 2.0) ** 2
    shape = cython.declare(double[4])
    if scatter[0] + scatter[3] > most_across:
        principal_axes(shape, scatter)
        across, along, x, y = (
            min(shape[0], most_across),
            min(shape[1], most_along),
            shape[2],
            shape[3],
        )
        scatter[0], scatter[3] = along * x * x + across * y * y, along * y * y + across * x * x
        scatter[1] = scatter[2] = (along - across) * x * y
