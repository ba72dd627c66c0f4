"""One sensor's LMB update: gating, then loopy belief propagation."""

from functools import cache

import numpy as np

from lmb_tracker.common.arrays import Array, Repeated
from lmb_tracker.filters.prior import Prior
from lmb_tracker.kernels.gating import gate
from lmb_tracker.kernels.propagation import propagate
from lmb_tracker.kernels.reduction import match_moments
from lmb_tracker.kernels.states import owners
from lmb_tracker.kernels.terms import make_terms
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.models.evidence import Pairs
from lmb_tracker.models.exposure import exposure_of
from lmb_tracker.models.measurement import Position
from lmb_tracker.models.scan import ORIGIN, Scan
from lmb_tracker.models.sensor import Sensor

_ONES = Repeated(1.0)


class Association:
    """Pairs are grouped by track: track i owns pairs start[i] to start[i + 1]."""

    def __init__(self, prior: Prior, scan: Scan, clutter: Array | None = None) -> None:
        density, history = prior.density, prior.history[scan.sensor]
        sensor, offset = prior.models.sensors[scan.sensor], prior.offset(scan)
        self._covariance, self._values = density.covariance, scan.values
        self._independence = history.independence(sensor.settings.correlation_time)
        if len(scan.values):
            points = self._linearise(sensor, density.mean, scan, offset)
        else:
            points = sensor.points_of(density.mean, scan, offset)

        attributes = prior.attributes
        share = exposure_of(sensor, scan, points, density.covariance, density.log_odds, attributes)
        self.exposure = _ONES(len(points)) if share is None else share
        if has_whole_model := Visibility in attributes:
            share = self.exposure * attributes[Visibility].visible[:, sensor.number]
        detectable, self.miss = sensor.detection_probability(len(points), share)
        if len(scan.values):
            clutter = sensor.clutter(scan, history) if clutter is None else clutter
            self._gate(detectable, clutter, prior.models.settings.filter.gate)
        else:
            self.start = np.zeros(len(points) + 1, np.intp)
            self.detection, self.likelihood = np.empty(0, np.intp), np.empty(0)
        # The paper's filter on plain points has no factor but 1, so asking would be wasted.
        if len(self.detection) and (has_whole_model or not scan.is_plain):
            pairs = Pairs(scan, sensor, density.mean, owners(self.start), self.detection)
            attributes.weigh_pairs(pairs, self.likelihood)
        if self._independence < 1:
            self._discount()
        self.to_track, self.gain, self.heaviest, self.match, self.unexplained = propagate(
            self.start, self.detection, self.likelihood, prior.absence, self.miss, len(scan.values)
        )

    def _linearise(self, sensor: Sensor, mean: Array, scan: Scan, offset: float) -> Array:
        """Set the scan's measurement model about each track. Returns the tracks' points."""
        self._drift = sensor.motion.noise(-offset) if offset else None
        self._noise, self._angles = sensor.noise(scan), sensor.angles
        is_direct = type(sensor.model) is Position and not (offset or scan.has_doppler)
        if is_direct and scan.pose == ORIGIN:  # It measures the first components as they are.
            self._predicted = mean
            self._jacobian = _first_components(sensor.quantities, mean.shape[1])
            return mean[:, : sensor.quantities]
        points, self._predicted, self._jacobian = sensor.linearise(mean, scan, offset)
        return points

    def _gate(self, detectable: Array, clutter: Array, width: float) -> None:
        self.start, self.detection, self.likelihood = gate(
            self._covariance if self._drift is None else self._covariance + self._drift,
            self._predicted,
            self._jacobian,
            detectable,
            self._values,
            self._noise,
            clutter,
            self._angles,
            width,
        )

    @property
    def verdict(self) -> tuple[Array, Array, Array, Array]:
        """The fields that every `Update` starts with."""
        return self.match, self.unexplained, self.exposure, self.gain

    def _discount(self) -> None:
        """Raise each track's evidence for existence to the power of the scan's independence."""
        owner = owners(self.start)
        evidence = self.miss + np.bincount(owner, self.likelihood, len(self.miss))
        scale = evidence ** (self._independence - 1)
        self.miss = self.miss * scale
        self.likelihood *= scale[owner]

    def terms(self, start: Array, detection: Array) -> tuple[Array, Array]:
        """These pairs as linear measurements with unit noise, and their log-likelihoods."""
        if not len(detection):
            return np.empty((0, self._values.shape[1], self._covariance.shape[1] + 1)), np.empty(0)
        return make_terms(
            start,
            detection,
            self._covariance,
            self._predicted,
            self._jacobian,
            self._drift,
            self._values,
            self._noise,
            self._angles,
            self._independence,
        )

    def weak_marginal(self) -> Array:
        """Each track's updated mixture, moment-matched to one Gaussian: a state of gaussian.py."""
        terms, _ = self.terms(self.start, self.detection)
        weight = self.likelihood * self.to_track
        return match_moments(self._covariance, self.start, terms, weight, self.miss)


@cache
def _first_components(k: int, d: int) -> Array:
    return np.eye(k, d)[None]
