"""How high an object reaches, as cameras see it. People differ by more than its error."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import hypot, sqrt, tan
from cython.cimports.lmb_tracker.kernels.gaussian import likeness
from cython.cimports.lmb_tracker.kernels.pointers import doubles, flags, indices

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.parameters.table import Settings

_GAIN = cython.declare(double, 0.05)
_FIRST_SPREAD = cython.declare(double, 0.3)  # m
_LEAST_SPREAD = cython.declare(double, 0.03)
_OUTLIER = cython.declare(double, 3.0)  # standard deviations
_STOOPS = cython.declare(double, 0.03)


@dataclass
class Stature(Attribute):
    top: Array  # (n): z in the fixed frame
    variance: Array  # (n): of the tops of its boxes
    samples: Array

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Stature:
        return cls(np.zeros(count), np.full(count, _FIRST_SPREAD**2), np.zeros(count))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.image_box is not None and settings.sensors[scan.sensor].range_from == "ground"

    def moved(self, correction: Pose) -> Stature:
        return replace(self, top=self.top + correction.z)

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        if not self.is_told_by(pairs.scan, known.settings):
            return None
        n, p = len(self.top), len(pairs.track)
        tops, factor = _tops(pairs, pairs.track, pairs.detection), np.ones(p)
        track, told, out = (
            indices(pairs.track, p, 0, n - 1),
            doubles(tops, 3 * p),
            doubles(factor, p),
        )
        top, variance, samples = (
            doubles(self.top, n),
            doubles(self.variance, n),
            doubles(self.samples, n),
        )
        for pair in range(p):
            own = track[pair]
            if told[3 * pair + 2] and samples[own]:
                squared = (told[3 * pair] - top[own]) ** 2 / (variance[own] + told[3 * pair + 1])
                out[pair] = likeness(squared, _STOOPS)
        return factor

    def update(self, matches: Matches, known: Attributes) -> None:
        n, tops = len(self.top), _tops(matches, np.arange(len(self.top)), matches.match)
        top, variance, samples = (
            doubles(self.top, n),
            doubles(self.variance, n),
            doubles(self.samples, n),
        )
        told = doubles(tops, 3 * n)
        for track in range(n):
            if told[3 * track + 2]:
                samples[track] += 1.0
                error, gain = told[3 * track] - top[track], max(1.0 / samples[track], _GAIN)
                if samples[track] > 1.0:
                    most = _OUTLIER * sqrt(variance[track])
                    error = min(max(error, -most), most)
                    variance[track] += min(max(gain, 2.0 * _GAIN), 0.2) * (
                        error**2 - variance[track]
                    )
                top[track] += gain * error
                variance[track] = max(variance[track], _LEAST_SPREAD**2)


def _tops(seen: Pairs | Matches, tracks: Array, detections: Array) -> Array:
    """Each box's top at its track's range, the variance due to that range, and 1 if it shows."""
    scan, n, m, p = seen.scan, len(seen.mean), len(seen.scan.values), len(tracks)
    d: Py_ssize_t = seen.sensor.motion.size
    eye = cython.declare(double[3])
    eye[0], eye[1], eye[2], _ = scan.pose
    track, detection = indices(tracks, p, 0, n - 1), indices(detections, p, -1, m - 1)
    mean, covariance = doubles(seen.mean, n * d), doubles(seen.covariance, n * d * d)
    box, is_cut, tops = doubles(scan.image_box, 4 * m), flags(scan.is_cut, 4 * m), np.zeros((p, 3))
    out = doubles(tops, 3 * p)
    for pair in range(p):
        if detection[pair] >= 0 and not is_cut[4 * detection[pair]]:
            own, slope = track[pair] * d, tan(box[4 * detection[pair] + 2])
            out[3 * pair] = eye[2] + slope * hypot(mean[own] - eye[0], mean[own + 1] - eye[1])
            out[3 * pair + 1] = slope**2 * (covariance[own * d] + covariance[(own + 1) * d + 1]) / 2
            out[3 * pair + 2] = 1.0
    return tops
