"""The filter from window to window."""

import math
from collections.abc import Sequence

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.common.tally import Tally
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Models, Prior
from lmb_tracker.filters.updates import Update
from lmb_tracker.models.attributes.lasting_table import LastingTable
from lmb_tracker.models.detection_record import DetectionRecord
from lmb_tracker.models.evidence import Look
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.tracking import prediction
from lmb_tracker.tracking.publishing import Publishing
from lmb_tracker.tracking.steps import steps_for
from lmb_tracker.tracking.tracks import Tracks
from lmb_tracker.tracking.window import Window, update


class Recursion:
    def __init__(self, settings: Settings) -> None:
        self.publishing = Publishing()
        self.tally = Tally()
        self.looks: list[Look] = []
        """The latest window's looks. The first rows of each are the prior's tracks."""
        self.configure(settings)
        self.reset()
        can_start = any(sensor.can_start for sensor in self.models.sensors.values())
        if settings.birth.model == "detections" and not can_start:
            raise ParameterError.wrong(
                "birth.model",
                "detections",
                "sites, since no sensor both measures range and has starts_tracks (a camera "
                "measures range with range_from: ground)",
            )

    def configure(self, settings: Settings) -> None:
        """Use these settings from the next prior on."""
        self.models = Models(settings)
        self._steps = steps_for(self.models)

    def reset(self) -> None:
        """Forget every track. Ids go on from where they were."""
        models, layout = self.models, self.models.layout
        self.time: float | None = None
        self.density = Density.empty(models.motion.size)
        self.attributes = LastingTable.empty(layout)
        # A window works on a table of its own, so one that fails leaves the posterior whole.
        self._predicted, self._working = LastingTable.empty(layout), LastingTable.empty(layout)
        self._newborn = LastingTable.empty(layout)
        self._history = {name: SensorHistory() for name in models.sensors}
        self._record = DetectionRecord(len(models.sensors), len(models.profiles))
        self._odometry: Pose | None = None

    def prior(self, time: float) -> Prior:
        """The last posterior, predicted to this time. The next prior overwrites its attributes."""
        self._predicted.load(self.attributes, self.models.layout)
        density = self._steps.predict(
            self.density, self._predicted, self.models, time, self._interval(time)
        )
        return Prior(time, density, self.models, self._history, self._predicted, self._odometry)

    def close(self, prior: Prior, scans: list[Scan], updates: Sequence[Update | None]) -> Tracks:
        """Finish the window of the latest prior. Each scan comes with its sensor's update."""
        steps, window = self._steps, self._updated(prior, scans, updates)
        if scans or len(self.density):  # An idle window should cost next to nothing.
            steps.initiate(window)
            steps.weigh(window)
            steps.merge(window)
            steps.delete(window)
        else:
            window.density = self.density
            window.attributes.clear(prior.models.layout)
        tracks = self.publishing.tracks(window, steps.vet)
        self._carry_over(window)
        return tracks

    def _interval(self, time: float) -> float:
        return 0.0 if self.time is None else float(time - self.time)

    def _updated(self, prior: Prior, scans: list[Scan], updates: Sequence[Update | None]) -> Window:
        density, self.looks = update(prior, scans, updates)
        history, looks, blind_looks = dict(self._history), list[Look](), list[Look]()
        for look in self.looks:
            history[look.scan.sensor] = _learned(history[look.scan.sensor], look, prior)
            (blind_looks if look.is_blind else looks).append(look)
        self._working.load(prior.attributes, prior.models.layout)
        return Window(
            prior,
            density,
            self._working,
            looks,
            blind_looks,
            self._newborn,
            history,
            self._record,
            self._interval(prior.time),
            self.tally,
        )

    def _carry_over(self, window: Window) -> None:
        self.time, self._history = window.prior.time, window.history
        self.density = window.density
        self.attributes, self._working = window.attributes, self.attributes
        if not self.looks:
            return
        # A localiser's correction moves the robot and all that it sees alike, so it is no motion.
        before, now = self._odometry, self.looks[-1].scan.odometry
        if now and not all(own.latest.odometry for own in self._history.values() if own.latest):
            now = None
        self._odometry = now = now if self._steps.follows_localiser else None
        if before and now and before != now:
            correction = now.after(before.inverse())
            self.density = prediction.corrected(self.density, self.models, correction)
            self.attributes.move(correction)


def _learned(history: SensorHistory, look: Look, prior: Prior) -> SensorHistory:
    scan, own = look.scan, look.sensor.settings
    # After a burst of scans the period seems tiny, so a gap of one window must not count as long.
    pause = prior.models.window_length if own.silent_when_empty else math.inf
    history = history.after_scan(scan, prior.time, pause)
    if own.clutter_memory:
        points = scan.pose.to_world(look.sensor.model.locate(scan.geometry))
        return history.after_clutter(points, look.unexplained, own.clutter_memory)
    return history
