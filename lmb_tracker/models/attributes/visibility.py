"""Whether each sensor can see a track now. Misses come in runs, so many say little more than few.

Each sensor's sight is a two-state Markov chain. One more chain is for what hides an object from
every sensor at once, such as a wall.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import exp, expm1, hypot, log, sqrt
from cython.cimports.lmb_tracker.kernels.geometry import length, wrapped
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, flags, indices, integers

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.records import altered
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

_HIDES_A_SECOND = cython.declare(double, 0.05)
_WHOLLY_HIDES_A_SECOND = cython.declare(double, 0.02)
# Radars suppress what has no Doppler, so they often lose someone who turns or stands.
_STOPPING = cython.declare(double, 0.7)
_FADES_A_SECOND = cython.declare(double, 0.5)
# A hidden object is looked for this far from its path, and a share of the path's length further.
_STRAY = cython.declare(double, 0.5)
_STRAY_A_METRE = cython.declare(double, 0.25)
_HIDDEN_IF_BEHIND = cython.declare(double, 0.1)
_NOISE_SIGMAS = cython.declare(double, 3.0)
_BRIEFLY = 0.35


@dataclass
class Visibility(Attribute):
    visible: Array  # (n, sensors): probability, given that the track exists
    occluded: Array  # (n): probability that it is hidden from them all
    is_confirmed: Array  # only then can it hide; a chance pair of false alarms must not linger
    misses: Array  # (n): scans of any sensor since it was last seen
    last_time: Array
    last_place: Array  # (n, 2)
    is_exposed: Array  # (n, sensors): whether it last had a clear line of sight to it
    is_stopping: Array  # (n, sensors): whether a radar last saw it nearly at rest

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Visibility:
        visible, zeros = np.ones((count, len(settings.sensors))), np.zeros(count)
        return cls(
            visible,
            zeros,
            zeros > 0,
            zeros.copy(),
            np.full(count, NEVER),
            np.zeros((count, 2)),
            visible > 0,
            visible < 0,
        )

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return settings.birth.model != "sites"

    def predicted(self, interval: double, settings: Settings) -> Visibility:
        longest: double = settings.filter.occlusion_time
        if not longest:
            return replace(self, visible=np.ones(self.visible.shape), occluded=0 * self.occluded)
        n, sensors = len(self.visible), len(settings.sensors)
        later = altered(self, visible=self.visible.copy(), occluded=self.occluded.copy())
        visible, occluded = doubles(later.visible, n * sensors), doubles(later.occluded, n)
        is_confirmed, is_stopping = (
            flags(self.is_confirmed, n),
            flags(self.is_stopping, n * sensors),
        )
        hides = -expm1(-_WHOLLY_HIDES_A_SECOND * interval)
        sensor: Py_ssize_t
        for sensor, own in enumerate(settings.sensors.values()):
            may_miss: cython.bint = own.detection_probability < 1
            steady = exp(-_HIDES_A_SECOND * interval * may_miss)
            fading = exp(-_FADES_A_SECOND * interval * may_miss)
            returns, hides = -expm1(-interval / own.miss_run), hides * may_miss
            for track in range(n):
                cell = track * sensors + sensor
                stays = (fading if is_stopping[cell] else steady) if is_confirmed[track] else 1.0
                visible[cell] = visible[cell] * stays + (1.0 - visible[cell]) * returns
        lasts = exp(-2.0 * interval / longest)
        for track in range(n):
            hidden = occluded[track]
            occluded[track] = hidden * lasts + (1.0 - hidden) * is_confirmed[track] * hides
        return later

    def moved(self, correction: Pose) -> Visibility:
        return replace(self, last_place=correction.to_world(self.last_place))

    def detectability(self, scan: Scan, sensor: Sensor, known: Attributes) -> Array:
        return self.visible[:, sensor.number]

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        """Unseen, an object went on, slowed or stopped. One far from that path is another."""
        n, p = len(self.misses), len(pairs.track)
        track, is_confirmed = indices(pairs.track, p, 0, n - 1), flags(self.is_confirmed, n)
        last_time, misses = doubles(self.last_time, n), doubles(self.misses, n)
        lately: double = pairs.scan.time - _BRIEFLY
        asked = []
        for pair in range(p):
            own = track[pair]
            if is_confirmed[own] and last_time[own] < lately and misses[own] > 1.0:
                asked.append(pair)
        if not asked:
            return None
        factor, rows = np.ones(p), np.array(asked)
        factor[rows] = self._are_on_path(pairs, pairs.track[rows], pairs.detection[rows])
        return factor

    def _are_on_path(self, pairs: Pairs, tracks: Array, detections: Array) -> Array:
        """From where each track was last seen to where it is predicted, in what is measured."""
        scan, sensor, p = pairs.scan, pairs.sensor, len(tracks)
        axes: Py_ssize_t = sensor.motion.axes
        k: Py_ssize_t = sensor.quantities
        angles: Py_ssize_t = sensor.angles
        ends = pairs.mean.take(np.concatenate([tracks, tracks]), 0)
        ends[p:, :2] = self.last_place.take(tracks, 0)
        points = scan.pose.to_sensor(ends[:, :axes])
        expected = np.ascontiguousarray(sensor.model.measure(points), float)
        slopes = np.ascontiguousarray(sensor.model.jacobian(points[:p]), float)
        noise, values, found = sensor.noise(scan), scan.values, np.empty(p, bool)
        m, width = len(values), len(values.T)
        point, now = doubles(points, 2 * p * axes), doubles(expected, 2 * p * k)
        slope_stride: Py_ssize_t = k * axes if len(slopes) == p else 0
        noise_stride: Py_ssize_t = width * width if len(noise) == m else 0
        slope = doubles(slopes, p * slope_stride or k * axes)
        errors = doubles(noise, m * noise_stride or width * width)
        value, detection, out = (
            doubles(values, m * width),
            indices(detections, p, 0, m - 1),
            flags(found, p),
        )
        for pair in range(p):
            here, there = at(point, pair * axes), at(point, (p + pair) * axes)
            stray = _STRAY + _STRAY_A_METRE * hypot(here[0] - there[0], here[1] - there[1])
            path_path = path_error = error_error = 0.0
            for row in range(min(k, width)):
                path = now[(p + pair) * k + row] - now[pair * k + row]
                error = value[detection[pair] * width + row] - now[pair * k + row]
                if angles >> row & 1:
                    path, error = wrapped(path), wrapped(error)
                allowed = hypot(
                    _NOISE_SIGMAS
                    * sqrt(errors[detection[pair] * noise_stride + row * (width + 1)]),
                    stray * length(at(slope, pair * slope_stride + row * axes), axes),
                )
                path_path += (path / allowed) ** 2
                path_error += path * error / allowed**2
                error_error += (error / allowed) ** 2
            share = min(max(path_error / (path_path + 1e-12), 0.0), 1.0)
            out[pair] = error_error - 2.0 * share * path_error + share**2 * path_path < 1.0
        return found

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, n, sensors = matches.scan, len(self.visible), len(known.settings.sensors)
        number: Py_ssize_t = matches.sensor.number
        axes: Py_ssize_t = matches.sensor.motion.axes
        d: Py_ssize_t = matches.sensor.motion.size
        match = indices(matches.match, n, -1, len(scan.values))
        for track in range(n):
            if match[track] < 0:
                self.miss(matches.sensor, matches.share_seen)
                break
        if known.get(Size) and not matches.are_newborn:
            self._look_behind(matches, known)
        time: double = scan.time
        tells_stops: cython.bint = scan.has_doppler and math.hypot(*scan.ego_velocity) < _STOPPING
        mean, log_odds = doubles(matches.mean, n * d), doubles(matches.log_odds, n)
        visible, is_stopping = (
            doubles(self.visible, n * sensors),
            flags(self.is_stopping, n * sensors),
        )
        last_time, last_place = doubles(self.last_time, n), doubles(self.last_place, 2 * n)
        misses, is_confirmed = doubles(self.misses, n), flags(self.is_confirmed, n)
        for track in range(n):
            misses[track] += 1.0
            if match[track] >= 0:
                visible[track * sensors + number], misses[track], last_time[track] = 1.0, 0.0, time
                copy(at(last_place, 2 * track), at(mean, track * d), 2)
                if tells_stops:
                    is_slow: cython.bint = length(at(mean, track * d + axes), 2) < _STOPPING
                    is_stopping[track * sensors + number] = is_slow and is_confirmed[track]
            is_confirmed[track] |= log_odds[track] > 0.0

    def _look_behind(self, matches: Matches, known: Attributes) -> None:
        """One that stands behind another, for every sensor, is likely to be hidden."""
        n, sensors = len(self.visible), len(known.settings.sensors)
        number: Py_ssize_t = matches.sensor.number
        match, log_odds = integers(matches.match, n), doubles(matches.log_odds, n)
        is_exposed, is_confirmed = flags(self.is_exposed, n * sensors), flags(self.is_confirmed, n)
        has_front: cython.bint = False
        has_missed: cython.bint = False
        for track in range(n):
            is_exposed[track * sensors + number] = True
            has_front = has_front or (match[track] >= 0 and log_odds[track] > 0.0)
            has_missed = has_missed or (match[track] < 0 and is_confirmed[track] > 0)
        if not (has_front and has_missed):
            return
        views = known[Size].projected(matches.mean, matches.scan.pose, known)
        view, occluded = doubles(views, 5 * n), doubles(self.occluded, n)
        least: double = _HIDDEN_IF_BEHIND if known.settings.filter.occlusion_time else 0.0
        for track in range(n):
            ours = at(view, 5 * track)
            for front in range(n if match[track] < 0 and is_confirmed[track] else 0):
                theirs = at(view, 5 * front)
                if match[front] >= 0 and log_odds[front] > 0.0 and ours[4] > theirs[4]:
                    is_aside: cython.bint = (
                        abs(wrapped(ours[0] - theirs[0])) >= theirs[1] / 2.0 + ours[1] / 4.0
                    )
                    is_exposed[track * sensors + number] &= is_aside
            for sensor in range(sensors):
                if is_exposed[track * sensors + sensor]:
                    break
            else:
                occluded[track] = max(occluded[track], least)

    def miss(self, sensor: Sensor, share: Array | None) -> Array:
        """Take in that the sensor missed every track. Returns the probability of each miss."""
        n, sensors = len(self.visible), len(self.visible.T)
        detectable, missed = sensor.detection_probability(n, share)
        evidence, visible = np.empty(n), at(doubles(self.visible, n * sensors), sensor.number)
        hit, miss, out = doubles(detectable, n), doubles(missed, n), doubles(evidence, n)
        for track in range(n):
            out[track] = 1.0 - hit[track] * visible[track * sensors]
            visible[track * sensors] *= miss[track] / out[track]
        return evidence

    def allowing_for_occlusion(self, gain: Array) -> Array:
        """Gains in log-odds, given that one occlusion explains every miss."""
        n, allowed = len(gain), gain.copy()
        occluded, out = doubles(self.occluded, n), doubles(allowed, n)
        for track in range(n):
            if_exposed = exp(min(max(out[track], -600.0), 600.0))
            evidence = occluded[track] + (1.0 - occluded[track]) * if_exposed
            occluded[track] /= evidence
            if out[track] < 0.0:
                out[track] = log(evidence)
        return allowed
