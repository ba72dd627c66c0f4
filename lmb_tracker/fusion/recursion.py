"""The filter from window to window: predict, merge, give birth, prune and report."""

import math
from dataclasses import replace

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import ParameterError
from lmb_tracker.filters import birth, extraction
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import SAME_TIME, Models, Prior, Update
from lmb_tracker.filters.variants import variant_of
from lmb_tracker.fusion.ledger import BIRTH_TIME, ID, LAST_SEEN, Ledger
from lmb_tracker.fusion.tally import Tally
from lmb_tracker.fusion.tracks import Tracks
from lmb_tracker.models.experience import Experience
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

TRACKS_SHED = "tracks shed"
_HIDDEN_LOG_ODDS = math.log(0.01)
_CANNOT_START = "no track can start, as no sensor that measures range is enabled"


class Recursion:
    def __init__(self, settings: Settings) -> None:
        self.ledger = Ledger(tuple(settings.sensors))
        self.tally = Tally()
        self.verdicts: list[Update] = []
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
        self.ledger.keep(np.zeros(len(self.ledger.rows), bool))
        self._experience = {name: Experience() for name in self.models.sensors}

    def prior(self, time: float) -> Prior:
        """The last posterior predicted to this time, plus births at sites."""
        survival = self.models.settings.motion.survival_per_second
        interval = 0.0 if self.time is None else float(time - self.time)
        density = self.density
        if len(density):
            density = density.predicted(self.models.motion, interval, survival)
        if self._sites is not None:
            density = density.joined(self._sites)
        return Prior(time, density, self.models, self._experience)

    def close(self, prior: Prior, scans: list[Scan], updates: list[Update]) -> Tracks:
        """Finish the window of the latest prior. Each scan comes with its update."""
        density, settings = prior.density, prior.models.settings
        if not (scans or len(self.density)):  # Idle, which should cost next to nothing.
            self.time, self.verdicts = prior.time, []
            return self._tracks(prior, np.empty(0), np.empty(0, np.intp))
        if self._sites is not None:
            if scans:
                self.ledger.add(len(self._sites), prior.time)
            else:  # With nothing to test them, births would pile up into phantoms.
                density = density.where(np.arange(len(density)) < len(self.density))
        if scans and len(density):
            density, self.verdicts = variant_of(prior).merge(prior, scans, updates)
        else:
            self.verdicts = [
                {"match": np.empty(0, np.intp), "unexplained": np.ones(len(scan.values))}
                for scan in scans
            ]
        for scan, verdict in zip(scans, self.verdicts, strict=True):
            self.ledger.record(self.ledger.rows, scan, verdict["match"])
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
        self.ledger.keep(kept)
        return self._report(prior)

    def _with_newborn(self, prior: Prior, density: Density, scans: list[Scan]) -> Density:
        newborn, sightings = birth.from_detections(prior, density, scans, self.verdicts)
        if not len(newborn):
            return density
        rows = self.ledger.add(len(newborn), prior.time)
        for scan, match in sightings:
            self.ledger.record(rows[: len(match)], scan, match)
        return density.joined(newborn)

    def _sparing_the_hidden(self, prior: Prior, density: Density) -> Density:
        """An occlusion makes many misses at once, so they cannot prove that an object has gone.

        A published track that they would end coasts instead, with slight odds of being hidden.
        """
        rows, since = self.ledger.rows, prior.time - prior.models.settings.filter.occlusion_time
        hidden = (density.log_odds < _HIDDEN_LOG_ODDS) & (rows[:, ID] > 0)
        hidden &= rows[:, LAST_SEEN].max(axis=1) >= since - SAME_TIME
        if not hidden.any():
            return density
        coasting = prior.density.where(hidden[: len(prior.density)])
        coasting = replace(coasting, log_odds=np.full(len(coasting), _HIDDEN_LOG_ODDS))
        self.ledger.rows = np.concatenate([rows[~hidden], rows[hidden]])
        return density.where(~hidden).joined(coasting)

    def _learn(self, prior: Prior, scans: list[Scan]) -> None:
        self._experience = experience = dict(self._experience)
        for scan, verdict in zip(scans, self.verdicts, strict=True):
            sensor = prior.models.sensors[scan.sensor]
            experience[scan.sensor] = experience[scan.sensor].after_scan(scan.time)
            if memory := sensor.settings.clutter_memory:
                points = scan.pose.to_world(sensor.model.locate(scan.geometry))
                experience[scan.sensor] = experience[scan.sensor].after_clutter(
                    points, verdict["unexplained"], memory
                )

    def _report(self, prior: Prior) -> Tracks:
        density, output, axes = self.density, prior.models.settings.output, prior.models.motion.axes
        existence, chosen = extraction.likeliest(density)
        rows = self.ledger.rows[chosen]
        last_seen = np.maximum(rows[:, LAST_SEEN].max(axis=1), rows[:, BIRTH_TIME])
        fit = last_seen >= prior.time - output.max_coast - SAME_TIME
        fit &= existence[chosen] >= output.min_existence
        if output.min_speed:
            mean, covariance = density.mean[chosen], density.covariance[chosen]
            fit &= extraction.moving(mean, covariance, axes, output.min_speed, rows[:, ID] > 0)
        return self._tracks(prior, existence, self.ledger.published(chosen[fit]))

    def _tracks(self, prior: Prior, existence: Array, chosen: Array) -> Tracks:
        return Tracks(
            prior.time,
            existence[chosen],
            self.density.mean.take(chosen, axis=0),
            self.density.covariance.take(chosen, axis=0),
            prior.models.motion.axes,
            self.ledger.rows.take(chosen, axis=0),
            self.ledger,
        )
