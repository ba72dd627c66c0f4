"""Whether a radar's track is the multipath ghost of another.

An echo that comes by way of a wall or the floor has gone further and lost power. So a ghost lies
beyond its cause, and gives fewer and weaker returns. It either moves as its cause dictates, or
comes and goes. What is weak, but steady and moves on its own, is a small object.
"""

from __future__ import annotations

from dataclasses import dataclass

import cython
import numpy as np
from cython import double, p_double
from cython.cimports.libc.math import exp, hypot, log, sqrt
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, flags, indices, integers

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

_GHOSTS_SHARE = cython.declare(double, 0.5)  # of its cause's returns, at most
# Times their root, as only the brightest parts of a body survive the detour.
_BRIGHTEST = cython.declare(double, 1.8)
_FEWEST_TO_CAST = 3.0  # returns; a weaker object's ghost would be under the radar's threshold
# A second trip doubles the range, and a room's wall adds a few metres. Beyond that ghosts fade.
_SECOND_TRIP = cython.declare(double, 2.2)
_DETOUR = cython.declare(double, 5.0)
_FADES_OVER = cython.declare(double, 2.0)
_BODY_DEPTH = cython.declare(double, 0.5)  # m
_MOST_CAUSES = 64
# Log-odds that a scan adds.
_NO_CAUSE = cython.declare(double, 3.0)
_ON_ITS_OWN = cython.declare(double, 0.35)
_MISSED = cython.declare(double, -1.0)
# At most: where objects give many returns, leaves give a few briefly.
_A_RETURN_SECOND = cython.declare(double, 10.0)
# Levels of their sum.
_LEAST = cython.declare(double, -3.0)
_REAL = cython.declare(double, 2.5)
_SETTLED = cython.declare(double, 5.0)
_MOST = cython.declare(double, 30.0)
_STRENGTH_GAIN = cython.declare(double, 0.2)


@dataclass
class Multipath(Attribute):
    real_odds: Array  # (n): log-odds that it is no ghost
    is_suspect: Array  # (n): whether a radar has seen it
    last_time: Array  # (n): and when
    strength: Array  # (n, sensors): of its strongest return, smoothed

    is_shared, hears_every_scan = False, True
    doubt = (
        "they look like multipath ghosts; set sensors.NAME.cluster_radius to 0 if each return is "
        "an object"
    )

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Multipath:
        return cls(
            np.zeros(count),
            np.zeros(count, bool),
            np.zeros(count),
            np.zeros((count, len(settings.sensors))),
        )

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return Extent.is_told_by(scan, settings)

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, n, m = matches.scan, len(self.real_odds), len(matches.scan.values)
        match, odds = indices(matches.match, n, -1, m - 1), doubles(self.real_odds, n)
        if scan.count is None:
            for track in range(n):
                odds[track] = min(odds[track] + (match[track] >= 0) * _NO_CAUSE, _MOST)
            return
        is_suspect, last_time = flags(self.is_suspect, n), doubles(self.last_time, n)
        if not matches.are_newborn:  # Their causes would be missing.
            found = self._evidence(matches, known[Extent].rate[:, matches.sensor.number].copy())
            evidence = doubles(found, n)
            for track in range(n):
                if match[track] >= 0:
                    odds[track] = min(max(odds[track] + evidence[track], _LEAST), _MOST)
                elif is_suspect[track] and odds[track] < _SETTLED:
                    odds[track] = max(odds[track] + _MISSED, _LEAST)
        time: double = scan.time
        sensors, has_strength = len(known.settings.sensors), scan.strength is not None
        strength = at(doubles(self.strength, n * sensors), matches.sensor.number)
        latest: p_double = doubles(scan.strength, m) if has_strength else cython.NULL
        for track in range(n):
            if match[track] >= 0:
                if has_strength:
                    change = latest[match[track]] - strength[track * sensors]
                    strength[track * sensors] += change * (
                        _STRENGTH_GAIN if is_suspect[track] else 1.0
                    )
                is_suspect[track], last_time[track] = True, time

    def _causes(self, matches: Matches, rates: Array) -> Array:
        may_cast = (rates >= _FEWEST_TO_CAST) & (self.real_odds >= 0) & (matches.log_odds > -1)
        causes = may_cast.nonzero()[0]
        if len(causes) > _MOST_CAUSES:
            return causes[np.argsort(-rates[causes])[:_MOST_CAUSES]]
        return causes

    def _evidence(self, matches: Matches, rates: Array) -> Array:
        """For each track that took a cluster, against the likeliest of its causes."""
        scan, sensor, causes = matches.scan, matches.sensor, self._causes(matches, rates)
        n, m, k, sensors = len(rates), len(scan.values), len(causes), len(self.strength.T)
        axes, has_strength = sensor.motion.axes, scan.strength is not None
        motions = matches.mean.take((0, 1, axes, axes + 1), 1) - (scan.pose.x, scan.pose.y, 0, 0)
        time: double = scan.time
        slack: double = sensor.settings.doppler_noise
        match, cause = indices(matches.match, n, -1, m - 1), indices(causes, k, 0, n - 1)
        count, slant, motion = (
            integers(scan.count, m),
            doubles(scan.slant, m),
            doubles(motions, 4 * n),
        )
        strength = at(doubles(self.strength, n * sensors), sensor.number)
        latest: p_double = doubles(scan.strength, m) if has_strength else cython.NULL
        found = np.empty(n)
        rate, last_time, out = doubles(rates, n), doubles(self.last_time, n), doubles(found, n)
        for track in range(n):
            one, out[track] = match[track], _NO_CAUSE
            for turn in range(k if one >= 0 else 0):
                other = cause[turn]
                near = hypot(motion[4 * other], motion[4 * other + 1])
                most = _most_returns(rate[other], near, slant[one])
                if other == track or most < 0.5:
                    continue
                odds = min(log(count[one] / most), -_MISSED)
                if odds < _ON_ITS_OWN and (
                    slant[one] < near + _BODY_DEPTH
                    or (has_strength and latest[one] > strength[other * sensors])
                    or not _moves_with(at(motion, 4 * track), at(motion, 4 * other), slack)
                ):
                    odds = _ON_ITS_OWN
                out[track] = min(out[track], odds)
            if k and one >= 0:
                returns = count[one] * max(time - last_time[track], 0.0)
                out[track] = min(max(out[track], _MISSED), _A_RETURN_SECOND * returns)
        return found

    def plausibility(self) -> Array:
        return np.where(self.is_suspect, 40 * (self.real_odds - _REAL), 30.0)


@cython.cfunc
@cython.exceptval(check=False)
def _most_returns(rate: double, near: double, far: double) -> double:
    """Of a ghost at range `far`, whose cause gives `rate` returns at range `near`."""
    beyond = max(far - max(_SECOND_TRIP * near, near + _DETOUR), 0.0) / _FADES_OVER
    return min(_GHOSTS_SHARE * rate, _BRIGHTEST * sqrt(rate)) * exp(-beyond * beyond)


@cython.cfunc
@cython.exceptval(check=False)
def _moves_with(ours: p_double, cause: p_double, slack: double) -> cython.bint:
    """Whether our range rate is one that its echo could have. Each is x, y, vx and vy."""
    far, near = hypot(ours[0], ours[1]) + 1e-9, hypot(cause[0], cause[1]) + 1e-9
    told = (ours[0] * ours[2] + ours[1] * ours[3]) / far
    direct = (cause[0] * cause[2] + cause[1] * cause[3]) / near
    # Its image in a wall half way between them.
    x, y = ours[0] - cause[0], ours[1] - cause[1]
    bounce = 2.0 * (cause[2] * x + cause[3] * y) / (x * x + y * y + 1e-18)
    mirrored = ((cause[2] - bounce * x) * ours[0] + (cause[3] - bounce * y) * ours[1]) / far
    # A path out by one way and back by the other has the mean of their rates.
    repeated = direct * far / near
    return min(direct, repeated, mirrored) - slack < told < max(direct, repeated, mirrored) + slack
