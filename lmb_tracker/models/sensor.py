"""A sensor as the filter sees it: measurement, view, noise and clutter together."""

import math

import numpy as np

from lmb_tracker.common.arrays import Array, Repeated
from lmb_tracker.common.errors import ParameterError
from lmb_tracker.common.plugins import choose
from lmb_tracker.kernels import clutter
from lmb_tracker.kernels.gating import gate
from lmb_tracker.kernels.geometry import transformed
from lmb_tracker.kernels.measurement import in_state
from lmb_tracker.kernels.noise_floor import at_least
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.measurement import MODELS, MeasurementModel
from lmb_tracker.models.motion import Motion
from lmb_tracker.models.profiles import Profiles
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.view import has_edges, opening, visibility, widened
from lmb_tracker.parameters.table import Settings

# No clutter at all would make likelihood ratios infinite.
_LEAST_CLUTTER = 1e-6
# Even a certain detector must leave a track some way to be missed.
_LEAST_MISS = 1e-9
SUREST_SCORE = 3.0  # log-odds
# An object now and then gets a second box, within this many standard deviations of its own.
_STRAY_BOXES, _STRAY_SPREAD = 0.05, 3.0


class Sensor:
    def __init__(self, name: str, settings: Settings, motion: Motion, profiles: Profiles) -> None:
        self.settings = own = settings.sensors[name]
        self.profiles = profiles
        self.motion, self.number = motion, list(settings.sensors).index(name)
        kind = choose(f"sensors.{name}.model", own.model, MODELS)
        if not (isinstance(kind, type) and issubclass(kind, MeasurementModel)):
            raise ParameterError.wrong(
                f"sensors.{name}.model", own.model, "a subclass of lmb_tracker.MeasurementModel"
            )
        self.model: MeasurementModel = kind(own, motion.axes)
        self.quantities = self.model.measure(np.ones((1, motion.axes))).shape[1]
        self.angles = sum(1 << quantity for quantity in self.model.angles)
        self.can_start = self.model.gives_position and own.starts_tracks
        self.has_edges = has_edges(own)
        self._even_score = profiles.even_score[name]
        self._doppler_span = 6 * settings.birth.velocity_std
        # A Gaussian this wide has the density of clutter, so it favours neither track nor clutter.
        self.uninformative_doppler_std = self._doppler_span / math.sqrt(2 * math.pi)
        self._clutter_per_scan = max(own.clutter_per_scan, _LEAST_CLUTTER)
        self.detectable = detectable = min(own.detection_probability, 1 - _LEAST_MISS)
        self._detectable, self._missed = Repeated(detectable), Repeated(1 - detectable)
        self._always = self._detectable(0), self._missed(0)

    def linearise(self, mean: Array, scan: Scan, offset: float) -> tuple[Array, Array, Array]:
        """Linearise the measurement model about states that are `offset` seconds before the scan.

        Returns their points in the sensor's frame, h (n, k), and its Jacobian (1 or n, k, d).
        """
        axes, transition = self.motion.axes, None
        if offset:
            mean, transition = self.motion.step(mean, offset)
        points = transformed(mean, axes, scan.pose, True)
        values, slopes = self.model.measure(points), self.model.jacobian(points)
        return points, *in_state(values, slopes, mean, scan.pose, scan.has_doppler, transition)

    def points_of(self, mean: Array, scan: Scan, offset: float) -> Array:
        """Where these states are at the scan's time, in the sensor's frame."""
        later = self.motion.step(mean, offset)[0] if offset else mean
        return transformed(later, self.motion.axes, scan.pose, True)

    def share_in_view(self, points: Array, covariance: Array, scan: Scan) -> Array | None:
        """The share of `detection_probability` that view and range leave, or None for all of it."""
        own, share = self.settings, None
        if self.has_edges or scan.frustum is not None:
            view = own if own.crop_to_view else widened(own, self.model.locate(scan.geometry))
            share = visibility(view, points, covariance, scan.frustum)
        if own.half_detection_range:
            distance = np.hypot(points[:, 0], points[:, 1])
            fading = 1 / (1 + (distance / own.half_detection_range) ** 4)
            share = fading if share is None else share * fading
        return share

    def score_odds(self, scan: Scan) -> Array | None:
        """The log-odds that each detection is real. A score of 1 stands for none."""
        if scan.score is None or not self.settings.weigh_by_score:
            return None
        profile = np.zeros(len(scan.score), np.intp) if scan.profile is None else scan.profile
        return clutter.score_odds(scan.score, self._even_score.take(profile), SUREST_SCORE)

    def detection_probability(self, tracks: int, share: Array | None) -> tuple[Array, Array]:
        """pd and 1 - pd, of tracks that have this `share` of `detection_probability`."""
        if share is None:
            if len((always := self._always)[0]) != tracks:
                self._always = always = self._detectable(tracks), self._missed(tracks)
            return always
        detectable = self._detectable(tracks) * share
        return detectable, 1.0 - detectable

    def noise(self, scan: Scan) -> Array:
        """R (1 or m, k, k): the configured noise, raised to what the scan reports."""
        floor = self.model.noise(scan.geometry)
        if scan.has_doppler:
            floor = self._with_doppler_noise(floor)
        if scan.reported_noise is None:
            return np.ascontiguousarray(floor, float)
        return at_least(scan.reported_noise, np.ascontiguousarray(floor, float))

    def _with_doppler_noise(self, geometric: Array) -> Array:
        both = np.zeros((len(geometric), self.quantities + 1, self.quantities + 1))
        both[:, :-1, :-1], both[:, -1, -1] = geometric, self.settings.doppler_noise**2
        return both

    def unit_clutter(self, scan: Scan) -> Array | float:
        """The density of one false detection a scan, at each detection."""
        density = self.model.clutter_density(scan.geometry)
        if scan.frustum is not None:
            density = density * self.settings.field_of_view / opening(scan.frustum)
        return density / self._doppler_span if scan.has_doppler else density

    def clutter(self, scan: Scan, history: SensorHistory) -> Array:
        """The clutter density kappa at each detection (m)."""
        density = np.empty(len(scan.values))
        density[...] = self._clutter_per_scan * self.unit_clutter(scan)
        if self.settings.clutter_memory and len(history.clutter_weights):
            density += self._learned_clutter(scan, history)
        if scan.image and np.count_nonzero(scan.image.overlaps):
            clutter.add_strays(
                density, scan.image.overlaps, self.noise(scan), _STRAY_BOXES, _STRAY_SPREAD
            )
        if (odds := self.score_odds(scan)) is not None:
            clutter.weigh_by_score(density, odds, self.can_start, scan.may_start)
        if scan.clusters:
            density /= scan.clusters.count
        return density

    def _learned_clutter(self, scan: Scan, history: SensorHistory) -> Array:
        """A kernel estimate from remembered clutter, with the sensor's noise as its bandwidth."""
        remembered = scan.pose.to_sensor(history.clutter_points)
        values, count, k = np.ascontiguousarray(scan.geometry), len(remembered), self.quantities
        _, detection, density = gate(
            np.zeros((count, 1, 1)),
            np.ascontiguousarray(self.model.measure(remembered)),
            np.zeros((1, k, 1)),
            history.clutter_weights / history.scans_remembered,
            values,
            np.ascontiguousarray(self.model.noise(values)),
            np.full(len(values), self._doppler_span if scan.has_doppler else 1.0),
            self.angles,
            3.0,
        )
        return np.bincount(detection, density, len(values))
