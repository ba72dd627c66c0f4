"""The filter from window to window: predict, merge, give birth, prune and report."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import ParameterError
from lmb_tracker.common.tally import Tally
from lmb_tracker.filters import birth, extraction
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import SAME_TIME, Models, Prior
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.filters.variants import variant_of
from lmb_tracker.models.attributes.base import Attributes, Matches
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings
from lmb_tracker.tracking.tracks import Tracks

TRACKS_SHED = "tracks shed"
_HIDDEN_LOG_ODDS = math.log(0.01)
_CANNOT_START = "no track can start, as no sensor that measures range is enabled"


class Recursion:
    def __init__(self, settings: Settings) -> None:
        self._ids_given = 0
        self.tally = Tally()
        self.assignments: Sequence[Assignment] = []
        self.configure(settings)
        self.reset()
        if settings.birth.model == "detections" and not self._starters():
            raise ParameterError.wrong(
                "birth.model",
                "detections",
                "sites, since no sensor both measures range and has starts_tracks (a camera "
                "measures range with range_from: ground)",
            )

    def configure(self, settings: Settings) -> None:
        """Use these settings from the next prior on."""
        self.models = Models(settings)
        self._sites = birth.at_sites(self.models) if settings.birth.model == "sites" else None
        self._can_start = any(sensor.settings.enabled for sensor in self._starters())

    def _starters(self) -> list[Sensor]:
        sensors = self.models.sensors.values()
        return [one for one in sensors if one.model.gives_position and one.settings.starts_tracks]

    def reset(self) -> None:
        """Forget every track. Ids go on from where they were."""
        self.time: float | None = None
        self.density = Density.empty(self.models.motion.size)
        self.attributes = Attributes(0, self.models.settings)
        self._history = {name: SensorHistory() for name in self.models.sensors}

    def prior(self, time: float) -> Prior:
        """The last posterior predicted to this time, plus births at sites."""
        survival = self.models.settings.motion.survival_per_second
        interval = 0.0 if self.time is None else float(time - self.time)
        density, attributes = self.density, self.attributes
        if len(density):
            density = density.predicted(self.models.motion, interval, survival)
        if self._sites is not None:
            density = density.joined(self._sites)
            born = Label.born(len(self._sites), time)
            attributes = attributes.joined(
                Attributes(len(self._sites), attributes.settings, [born])
            )
        return Prior(time, density, self.models, self._history, attributes)

    def close(self, prior: Prior, scans: list[Scan], updates: Sequence[Update | None]) -> Tracks:
        """Finish the window of the latest prior. Each scan comes with its update."""
        density, settings = prior.density, prior.models.settings
        if not (scans or len(self.density)):  # Idle, which should cost next to nothing.
            self.time, self.assignments = prior.time, []
            return self._tracks(prior, np.empty(0), np.empty(0, np.intp))
        if self._sites is None or scans:
            self.attributes = prior.attributes.copy()
        else:  # With nothing to test them, births would pile up into phantoms.
            density = density.where(np.arange(len(density)) < len(self.density))
        if scans and len(density):
            density, self.assignments = variant_of(prior).merge(prior, scans, list(updates))
        else:
            self.assignments = [
                Assignment(np.empty(0, np.intp), np.ones(len(scan.values))) for scan in scans
            ]
        for scan, assignment in zip(scans, self.assignments, strict=True):
            self.attributes.update(
                Matches(scan, prior.models.sensors[scan.sensor], assignment.match)
            )
        if self._sites is None and scans:
            self.tally.count("windows with no births", not self._can_start, _CANNOT_START)
            density = self._with_newborn(prior, density, scans)
        self._learn(prior, scans)
        if self._sites is None and settings.filter.occlusion_time:
            density = self._sparing_the_hidden(prior, density)

        kept, shed = extraction.survivors(
            density, settings.filter.prune_below, settings.limits.tracks
        )
        self.tally.count(
            TRACKS_SHED, shed, "the least likely tracks were shed; raise limits.tracks"
        )
        self.time, self.density = prior.time, density.where(kept)
        self.attributes = self.attributes.take(kept.nonzero()[0])
        return self._report(prior)

    def _with_newborn(self, prior: Prior, density: Density, scans: list[Scan]) -> Density:
        newborn, attributes = birth.from_detections(prior, density, scans, self.assignments)
        if not len(newborn):
            return density
        attributes.put(Label.born(len(newborn), prior.time))
        self.attributes = self.attributes.joined(attributes)
        return density.joined(newborn)

    def _sparing_the_hidden(self, prior: Prior, density: Density) -> Density:
        """An occlusion makes many misses at once, so they cannot prove that an object has gone.

        A published track that they would end coasts instead, with slight odds of being hidden.
        """
        since = prior.time - prior.models.settings.filter.occlusion_time
        hidden = (density.log_odds < _HIDDEN_LOG_ODDS) & (self.attributes[Label].id > 0)
        hidden &= self.attributes[Sightings].latest() >= since - SAME_TIME
        if not hidden.any():
            return density
        coasting = prior.density.where(hidden[: len(prior.density)])
        coasting = replace(coasting, log_odds=np.full(len(coasting), _HIDDEN_LOG_ODDS))
        self.attributes = self.attributes.take(np.argsort(hidden, kind="stable"))
        return density.where(~hidden).joined(coasting)

    def _learn(self, prior: Prior, scans: list[Scan]) -> None:
        self._history = history = dict(self._history)
        for scan, assignment in zip(scans, self.assignments, strict=True):
            sensor = prior.models.sensors[scan.sensor]
            history[scan.sensor] = history[scan.sensor].after_scan(scan.time)
            if memory := sensor.settings.clutter_memory:
                points = scan.pose.to_world(sensor.model.locate(scan.geometry))
                history[scan.sensor] = history[scan.sensor].after_clutter(
                    points, assignment.unexplained, memory
                )

    def _report(self, prior: Prior) -> Tracks:
        density, output, axes = self.density, prior.models.settings.output, prior.models.motion.axes
        existence, chosen = extraction.likeliest(density)
        label = self.attributes[Label]
        last_seen = np.maximum(self.attributes[Sightings].latest(), label.birth_time)[chosen]
        fit = last_seen >= prior.time - output.max_coast - SAME_TIME
        fit &= existence[chosen] >= output.min_existence
        if output.min_speed:
            mean, covariance = density.mean[chosen], density.covariance[chosen]
            fit &= extraction.moving(mean, covariance, axes, output.min_speed, label.id[chosen] > 0)
        return self._tracks(prior, existence, self._in_order_of_id(label.id, chosen[fit]))

    def _in_order_of_id(self, ids: Array, chosen: Array) -> Array:
        """A track gets its id when it is first published."""
        if not ids[chosen].all():
            new = np.sort(chosen[ids[chosen] == 0])
            ids[new] = self._ids_given + 1 + np.arange(len(new))
            self._ids_given += len(new)
        return chosen[ids[chosen].argsort()]

    def _tracks(self, prior: Prior, existence: Array, chosen: Array) -> Tracks:
        return Tracks(
            prior.time,
            existence[chosen],
            self.density.mean.take(chosen, axis=0),
            self.density.covariance.take(chosen, axis=0),
            prior.models.motion.axes,
            self.attributes.take(chosen),
        )
