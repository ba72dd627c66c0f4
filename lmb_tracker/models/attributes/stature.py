"""How high an object reaches, as cameras see it. People differ by more than its error."""

from dataclasses import dataclass, replace

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs, likeness
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.parameters.table import Settings

_GAIN = 0.05
_FIRST_SPREAD, _LEAST_SPREAD = 0.3, 0.03  # m
_OUTLIER = 3.0  # standard deviations
_STOOPS = 0.03


@dataclass
class Stature(Attribute):
    top: Array  # (n): z in the fixed frame
    variance: Array  # (n): of the tops of its boxes
    samples: Array

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Stature":
        return cls(np.zeros(count), np.full(count, _FIRST_SPREAD**2), np.zeros(count))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.image_box is not None and settings.sensors[scan.sensor].range_from == "ground"

    def moved(self, correction: Pose) -> "Stature":
        return replace(self, top=self.top + correction.z)

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        if not self.is_told_by(pairs.scan, known.settings):
            return None
        track = pairs.track
        top, doubt, is_told = _tops(pairs)
        squared = (top - self.top[track]) ** 2 / (self.variance[track] + doubt)
        return likeness(squared * (is_told & (self.samples[track] > 0)), _STOOPS)

    def update(self, matches: Matches, known: Attributes) -> None:
        top, _, is_told = _tops(matches)
        track, top = matches.track[is_told], top[is_told]
        self.samples[track] += 1
        samples, variance = self.samples[track], self.variance[track]
        most = np.where(samples > 1, _OUTLIER * np.sqrt(variance), np.inf)
        error, gain = np.clip(top - self.top[track], -most, most), np.maximum(1 / samples, _GAIN)
        self.top[track] += gain * error
        variance += np.clip(gain, 2 * _GAIN, 0.2) * (error**2 - variance) * (samples > 1)
        self.variance[track] = np.maximum(variance, _LEAST_SPREAD**2)


def _tops(pairs: Pairs | Matches) -> tuple[Array, Array, Array]:
    """Each box's top at its track's range, the variance due to that range, and if it is in view."""
    scan, track = pairs.scan, pairs.track
    assert scan.image_box is not None and scan.is_cut is not None
    slope = np.tan(scan.image_box[pairs.detection, 2])
    distance = np.hypot(*(pairs.mean[track, :2] - scan.pose[:2]).T)
    doubt = slope**2 * (pairs.covariance[track, 0, 0] + pairs.covariance[track, 1, 1]) / 2
    return scan.pose.z + distance * slope, doubt, ~scan.is_cut[pairs.detection, 0]
