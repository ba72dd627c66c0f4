"""How well a sensor agrees with the tracks, to catch a wrong mounting or noise."""

import math

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.filters.prior import Prior
from lmb_tracker.models.scan import Scan

_SAMPLE_INTERVAL = 0.19
_MEMORY = 10.0
_ENOUGH = 20.0
_CONFIRMED = 2.0
_MOST_BIAS = 1.0
_MOST_SPREAD = 1.7
_LEAST_SHARE_SEEN = 0.15


class Agreement:
    """Sums over a few scans a second, which fade over `_MEMORY` seconds."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._sampled, self._has_doppler = -math.inf, False
        self._detections = self._matched = self._expected = self._excess = 0.0
        self._sum: Array | float = 0.0
        self._squares: Array | float = 0.0

    def observe(self, prior: Prior, scan: Scan, match: Array) -> None:
        if abs(scan.time - self._sampled) < _SAMPLE_INTERVAL:
            return
        fade, self._sampled = math.exp(-abs(scan.time - self._sampled) / _MEMORY), scan.time
        sensor, confirmed = prior.models.sensors[scan.sensor], prior.density.log_odds > _CONFIRMED
        density, match = prior.density.where(confirmed), match[confirmed]
        points, predicted, jacobian = sensor.linearise(density.mean, scan, prior.offset(scan))
        self._has_doppler |= scan.has_doppler
        seen, k = match >= 0, sensor.quantities

        innovation = (scan.values[match[seen]] - predicted[seen])[:, :k]
        angles = list(sensor.model.angles)
        innovation[:, angles] = wrap_angle(innovation[:, angles])
        noise = np.einsum("mii->mi", sensor.noise(scan))
        variance = np.einsum("...ij,...ij->...i", jacobian @ density.covariance, jacobian)[seen]
        scaled = (
            innovation
            / np.sqrt(variance + (noise[match[seen]] if len(noise) > 1 else noise))[:, :k]
        )
        self._matched = fade * self._matched + len(scaled)
        self._sum = fade * self._sum + scaled.sum(axis=0)
        self._squares = fade * self._squares + (scaled**2).sum(axis=0)

        share = sensor.visibility(points, density.covariance, density.log_odds, scan)
        in_view = len(density) if share is None else share.sum()
        self._expected = fade * self._expected + sensor.settings.detection_probability * in_view
        self._detections = fade * self._detections + len(scan.values)
        self._excess = fade * self._excess + len(scan.values) - 2 * sensor.settings.clutter_per_scan

    @property
    def share_associated(self) -> float:
        """Of its detections, those that confirmed tracks took."""
        return self._matched / self._detections if self._detections > 1e-3 else 0.0

    def advice(self) -> str:
        at = f"sensors.{self._name}"
        doppler = f", {at}.doppler (the sign), ego_compensated" if self._has_doppler else ""
        mounting = (
            f"check its mounting in tf{doppler} and its stamps, or raise {at}.noise or angle_noise"
        )
        if self._matched > _ENOUGH:
            bias = float(np.abs(self._sum).max()) / self._matched
            spread = math.sqrt(float(np.max(self._squares)) / self._matched)
            if bias > _MOST_BIAS:
                return f"its detections lie {bias:.1f} sigma to one side of the tracks; {mounting}"
            if spread > _MOST_SPREAD:
                return f"its errors are {spread:.1f} times those expected; {mounting}"
        if self._expected > _ENOUGH and self._matched < _LEAST_SHARE_SEEN * self._expected:
            return f"it misses nearly every track in its view; {mounting}, or narrow its view"
        if self._excess > _ENOUGH and self.share_associated < 0.02:
            return f"hardly a detection joins a track; {mounting}, or raise {at}.clutter_per_scan"
        return ""
