"""The filter from window to window: predict, merge, give birth, prune and report."""

from collections.abc import Sequence

import numpy as np

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.common.tally import Tally
from lmb_tracker.filters import birth, extraction
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Models, Prior, matches
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.filters.variants import variant_of
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings
from lmb_tracker.tracking import misses, prediction
from lmb_tracker.tracking.doubles import find_doubles
from lmb_tracker.tracking.publishing import Publishing
from lmb_tracker.tracking.splitting import regrouped
from lmb_tracker.tracking.standing import born_standing
from lmb_tracker.tracking.tracks import Tracks

_STATIC_FOR = 1.0  # s
TRACKS_SHED = "tracks shed"
_CANNOT_START = "no track can start, as no sensor that measures range is enabled"


class Recursion:
    def __init__(self, settings: Settings) -> None:
        self.publishing = Publishing()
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
        count = len(self._sites or ())
        self._unseen = Attributes(count, settings, [Sightings.blank(count, settings)])
        self._can_start = any(sensor.settings.enabled for sensor in self._starters())

    def _starters(self) -> list[Sensor]:
        sensors = self.models.sensors.values()
        return [one for one in sensors if one.can_start]

    def reset(self) -> None:
        """Forget every track. Ids go on from where they were."""
        self.time: float | None = None
        self._odometry: Pose | None = None
        self._views = misses.Views()
        self._static: dict[str, Scan] = {}  # each radar's latest scan with static returns
        self.density = Density.empty(self.models.motion.size)
        self.attributes = Attributes(0, self.models.settings)
        self._history = {name: SensorHistory() for name in self.models.sensors}

    def prior(self, time: float) -> Prior:
        """The last posterior predicted to this time, plus births at sites."""
        interval = 0.0 if self.time is None else float(time - self.time)
        density, attributes = self.density, self.attributes
        if len(density):
            density, attributes = prediction.predicted(density, attributes, self.models, interval)
        if self._sites is not None:
            density = density.joined(self._sites)
            born = Label.born(len(self._sites), time)
            attributes = attributes.joined(self._unseen.having(born))
        return Prior(time, density, self.models, self._history, attributes, self._odometry)

    def close(
        self,
        prior: Prior,
        scans: list[Scan],
        updates: Sequence[Update | None],
        returns: Sequence[Scan] = (),
    ) -> Tracks:
        """Finish the window of the latest prior.

        Each scan comes with its update. `returns` are the clustered scans, as they were before.
        """
        density, settings = prior.density, prior.models.settings
        if not (scans or len(self.density)):  # Idle, which should cost next to nothing.
            self.time, self.assignments = prior.time, []
            return self.publishing.tracks(prior, self.density, self.attributes)
        if self._sites is None or scans:
            self.attributes = prior.attributes.copy()
        else:  # With nothing to test them, births would pile up into phantoms.
            density = density.where(np.arange(len(density)) < len(self.density))
        if scans and len(density):
            density, self.assignments = variant_of(prior).merge(prior, scans, list(updates))
            for scan, assignment in zip(scans, self.assignments, strict=True):
                sensor = prior.models.sensors[scan.sensor]
                self.attributes.update(matches(scan, sensor, density, assignment.match))
        else:
            nobody = np.empty(0, np.intp)
            self.assignments = [Assignment(nobody, np.ones(len(scan.values))) for scan in scans]
        self._learn(prior, scans)
        if self._sites is None:
            density = misses.weighed(prior, density, self.attributes, scans, self._history)
            if scans:
                density = self._with_newborn(prior, density, scans, returns)
            for scan in scans:
                if scan.count is not None and len(density):
                    sensor = prior.models.sensors[scan.sensor]
                    density, self.attributes = regrouped(
                        density, self.attributes, scan, sensor, prior.time
                    )
            self._views.note(scans)
            kept = self._views.holds(density, self.attributes, prior)

        likely, shed = extraction.survivors(
            density, settings.filter.prune_below, settings.limits.tracks
        )
        self.tally.count(
            TRACKS_SHED, shed, "the least likely tracks were shed; raise limits.tracks"
        )
        in_view = None
        if self._sites is None:
            likely &= ~misses.is_lost(prior, density, self.attributes, kept, self._history)
            likely[find_doubles(density, self.attributes, prior.models.motion.axes)] = False
            in_view = kept[likely]
        self.time, self.density, (rows,) = prior.time, density, likely.nonzero()
        if len(rows) < len(density):
            self.density, self.attributes = density.take(rows), self.attributes.take(rows)
        if self._sites is None and scans:
            self._follow_localiser(scans)
        return self.publishing.tracks(prior, self.density, self.attributes, in_view)

    def _follow_localiser(self, scans: list[Scan]) -> None:
        """A correction moves the robot and all that it sees alike, so it is no motion."""
        before = self._odometry
        self._odometry = now = scans[-1].odometry if self._views.all_ride_on_odometry() else None
        if before and now and before != now:
            correction = now.after(before.inverse())
            self.density = prediction.corrected(self.density, self.models, correction)
            self.attributes = self.attributes.moved(correction)

    def _with_newborn(
        self, prior: Prior, density: Density, scans: list[Scan], returns: Sequence[Scan]
    ) -> Density:
        self.tally.count("windows with no births", not self._can_start, _CANNOT_START)
        broods = [birth.from_detections(prior, density, scans, self.assignments, self.tally)]
        self._static.update((one.sensor, one) for one in returns if one.static_since is not None)
        broods += filter(
            None,
            (
                born_standing(prior, scan, assignment, radar)
                for radar in self._static.values()
                for scan, assignment in zip(scans, self.assignments, strict=True)
                if scan.image_box is not None and scan.time < radar.time + _STATIC_FOR
            ),
        )
        before = len(density)
        for newborn, attributes in broods:
            if len(newborn):
                label = Label.born(len(newborn), prior.time)
                label.birth_index += len(density) - before
                attributes.put(label)
                density, self.attributes = (
                    density.joined(newborn),
                    self.attributes.joined(attributes),
                )
        return density

    def _learn(self, prior: Prior, scans: list[Scan]) -> None:
        self._history = history = dict(self._history)
        for scan, assignment in zip(scans, self.assignments, strict=True):
            sensor = prior.models.sensors[scan.sensor]
            history[scan.sensor] = history[scan.sensor].after_scan(
                scan, prior.time, sensor.settings.silent_when_empty
            )
            if memory := sensor.settings.clutter_memory:
                points = scan.pose.to_world(sensor.model.locate(scan.geometry))
                history[scan.sensor] = history[scan.sensor].after_clutter(
                    points, assignment.unexplained, memory
                )
