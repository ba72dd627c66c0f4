"""Whether the detectors believe in a track.

A false box comes back scan after scan, as the thing that fools the detector stays there. So
repeating it proves nothing: each sensor has one opinion, which is a running mean of its scores.
A camera that sees nothing where it has a clear view has an opinion too.
"""

from __future__ import annotations

from dataclasses import dataclass

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import atan2, expm1, log
from cython.cimports.lmb_tracker.kernels.geometry import length, wrapped
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, flags, indices, integers

from lmb_tracker.common.arrays import Array
from lmb_tracker.models import classes
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

_MEMORY = cython.declare(double, 0.45)  # s
_MOST_GAIN = cython.declare(double, 0.5)  # of one scan
_SURE = cython.declare(double, 3.0)  # log-odds, as of a detector that gives no score
_ONE_RETURN = cython.declare(double, 1.0)
_REFUTED = cython.declare(double, -2.5)
_AGREEMENT = cython.declare(double, 1.0)  # that two sensors find something in one place
_STEEPNESS = cython.declare(double, 4.0)
_LEAST_TALL = cython.declare(double, 0.03)  # rad; a camera may well miss what looks smaller
_CAMERA_WORKS_FOR = 2.0  # s after it last had a box; it may be dark or covered since


@dataclass
class Confidence(Attribute):
    opinion: Array  # (n, sensors): log-odds
    samples: Array  # (n, sensors)
    scanned: Array  # (n, sensors): when it last did
    camera_worked: Array  # (n, sensors): when it last had any box

    is_shared, hears_every_scan = False, True
    doubt = (
        "their scores are weak, or a camera refutes them; lower sensors.NAME.even_score, or turn "
        "off weigh_by_score"
    )

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Confidence:
        shape = count, len(settings.sensors)
        return cls(np.zeros(shape), np.zeros(shape), np.full(shape, NEVER), np.full(shape, NEVER))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return (
            scan.score is not None or scan.image_box is not None
        ) and settings.birth.model != "sites"

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, sensor, refuted = matches.scan, matches.sensor, None
        n, m, sensors = len(self.opinion), len(scan.values), len(known.settings.sensors)
        number: Py_ssize_t = sensor.number
        time: double = scan.time
        is_camera: cython.bint = scan.image_box is not None
        if is_camera and m:
            self.camera_worked[:, number] = time
        if is_camera and sensor.settings.weigh_by_score:
            refuted = self._refuted(matches, known)
        odds = _odds_of(scan, sensor)
        told, match = doubles(odds, m), indices(matches.match, n, -1, m - 1)
        is_refuted: cython.p_uchar = cython.NULL if refuted is None else flags(refuted, n)
        opinion, samples = doubles(self.opinion, n * sensors), doubles(self.samples, n * sensors)
        scanned = doubles(self.scanned, n * sensors)
        for track in range(n):
            own = track * sensors + number
            if match[track] >= 0 or (refuted is not None and is_refuted[track]):
                heard = told[match[track]] if match[track] >= 0 else _REFUTED
                if is_camera and match[track] >= 0:
                    every = _sum(at(samples, track * sensors), sensors)
                    heard += _AGREEMENT if every > samples[own] else 0.0
                samples[own] += 1.0
                gain = max(-expm1(min(scanned[own] - time, 0.0) / _MEMORY), 1 / (samples[own] + 1))
                opinion[own] += min(gain, _MOST_GAIN) * (heard - opinion[own])
            scanned[own] = time

    def _refuted(self, matches: Matches, known: Attributes) -> Array:
        """Whether each is large enough and behind no box, so that the camera should see it."""
        scan, size, shares = matches.scan, known[Size], matches.share_seen
        n, m, sensors = len(self.opinion), len(scan.values), len(known.settings.sensors)
        lately: double = scan.time - _CAMERA_WORKS_FOR
        usual: double = classes.HEIGHT[classes.PERSON]
        points, refuted = scan.pose.to_sensor(matches.mean[:, :2]), np.zeros(n, bool)
        worked = at(doubles(self.camera_worked, n * sensors), matches.sensor.number)
        share: p_double = cython.NULL if shares is None else doubles(shares, n)
        metres, has_box = doubles(size.metres, 3 * n), flags(size.has_box, n)
        point, boxes, out = (
            doubles(points, 2 * n),
            doubles(scan.image_box, 4 * m),
            flags(refuted, n),
        )
        for track in range(n):
            height = metres[3 * track + 2] if has_box[track] else usual
            tall = height / max(length(at(point, 2 * track), 2), 0.1)
            is_clear: cython.bint = worked[track * sensors] > lately and (
                shares is None or share[track] > 0.9
            )
            out[track] = is_clear and tall > _LEAST_TALL
            azimuth = atan2(point[2 * track + 1], point[2 * track])
            for detection in range(m):
                box = at(boxes, 4 * detection)
                if box[2] - box[3] > 0.8 * tall and abs(wrapped(azimuth - box[0])) < box[1] / 2.0:
                    out[track] = False
        return refuted

    def plausibility(self) -> Array:
        n, sensors = len(self.opinion), len(self.opinion.T)
        odds = np.empty(n)
        opinion, samples = doubles(self.opinion, n * sensors), doubles(self.samples, n * sensors)
        out = doubles(odds, n)
        for track in range(n):
            is_judged: cython.bint = _sum(at(samples, track * sensors), sensors) > 0.0
            out[track] = (
                _STEEPNESS * _sum(at(opinion, track * sensors), sensors) if is_judged else 30
            )
        return odds


def _odds_of(scan: Scan, sensor: Sensor) -> Array:
    """The log-odds that each detection is real, by its score or by its number of returns."""
    m, width = len(scan.values), len(scan.values.T)
    odds = sensor.score_odds(scan)
    if odds is not None:
        score, out = doubles(scan.score, m), doubles(odds, m)
        for one in range(m):
            out[one] = _SURE if score[one] == 1.0 else out[one]
        return odds
    odds = np.full(m, _SURE)
    if scan.count is not None:
        slowest: double = sensor.settings.static_speed * scan.has_doppler
        value, count, out = (
            doubles(scan.values, m * width),
            integers(scan.count, m),
            doubles(odds, m),
        )
        for one in range(m):  # Walls give many returns too.
            is_moving: cython.bint = abs(value[(one + 1) * width - 1]) >= slowest
            out[one] = _ONE_RETURN + (log(count[one]) if is_moving else 0.0)
    return odds


@cython.cfunc
@cython.exceptval(check=False)
def _sum(values: p_double, count: Py_ssize_t) -> double:
    total = 0.0
    for place in range(count):
        total += values[place]
    return total
