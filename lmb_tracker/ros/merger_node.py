"""The merger node: gathers each window's updates, merges them and publishes the tracks."""

import secrets
import threading
import time
from collections.abc import Callable

from rclpy.node import Node
from std_srvs.srv import Trigger

from lmb_tracker.fusion.exchange import Report, SharedPrior, Status
from lmb_tracker.fusion.merger import Merger
from lmb_tracker.fusion.windows import Entry
from lmb_tracker.parameters.table import Settings
from lmb_tracker.ros import live_parameters
from lmb_tracker.ros.clock_and_frames import ClockAndFrames
from lmb_tracker.ros.health import Health
from lmb_tracker.ros.outputs import Outputs
from lmb_tracker.tracking.recursion import Recursion
from lmb_tracker.tracking.tracks import Tracks

# How long a due window waits for a promised update before the merger makes it itself.
_PATIENCE = 0.05
_SIMULATED_CLOCK_POLL = 0.005
_LONGEST_SLEEP = 0.25
# Closing windows for longer than this at a stretch would starve the other callbacks.
_LONGEST_TURN = 0.05


class MergerNode:
    """Whichever thread brings a window's last update closes it; `keep_time` meets deadlines."""

    def __init__(self, node: Node, settings: Settings, clock_and_frames: ClockAndFrames) -> None:
        self._clock_and_frames = clock_and_frames
        self._merger = Merger(settings)
        self.tally = self._merger.recursion.tally
        self._outputs = Outputs(node, self._merger.prior.models)
        self._lock = threading.Lock()
        self._alarm = threading.Event()
        self._health = Health(node, self._merger, clock_and_frames, self._lock)
        self._listeners: list[Callable[[SharedPrior], None]] = []
        self._run, self._serial, self._token = secrets.token_hex(6), 0, ""
        self._jumps = -1  # Unequal to the clock's, so that the first tick starts the windows.
        self._patient_until: float | None = None
        self._alarm_at = 0.0
        node.create_service(Trigger, "reset", self._on_reset)
        live_parameters.declare(node, settings, self._configure)

    def listen(self, listener: Callable[[SharedPrior], None]) -> None:
        self._listeners.append(listener)

    def problem(self) -> str:
        return ""

    def on_status(self, status: Status) -> None:
        self._health.on_status(status)

    def on_report(self, report: Report) -> None:
        with self._lock:
            windows, now = self._merger.windows, self._now()
            if report.scan is not None:
                windows.add(Entry(report.scan, report.serial, is_promised=report.is_promised), now)
            for entry in windows.waiting[report.sensor] if report.token else ():
                if entry.serial == report.serial:
                    entry.is_promised = False
                    if report.token == self._token:
                        entry.update = report.update
                    else:
                        windows.tallies[report.sensor].count("updates of another prior, made again")
            if time.monotonic() + self._close_due_windows() < self._alarm_at:
                self._alarm.set()

    def keep_time(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            with self._lock:
                self._alarm.clear()
                sleep = self._close_due_windows()
                self._alarm_at = time.monotonic() + sleep - 1e-3
            self._alarm.wait(sleep)

    def interrupt(self) -> None:
        self._alarm.set()

    def _now(self) -> float:
        """The time, having dealt with any jump in it."""
        now = self._clock_and_frames.now()
        if self._jumps != self._clock_and_frames.jumps and now:
            self.tally.count("resets, as the clock went back", self._jumps >= 0)
            self._jumps = self._clock_and_frames.jumps
            self._restart(now)
        elif now and self._merger.catch_up(now):
            self._announce()
        return now

    def _close_due_windows(self) -> float:
        """Returns how long until one may next fall due."""
        windows, started = self._merger.windows, time.monotonic()
        while (now := self._now()) and windows.is_due(now):
            moment = time.monotonic()
            if moment - started > _LONGEST_TURN:
                return 1e-3
            if any(entry.is_promised for entry in windows.open_entries()):
                self._patient_until = self._patient_until or moment + _PATIENCE
                if moment < self._patient_until:
                    return self._patient_until - moment
            self._close(now)
        longest = _SIMULATED_CLOCK_POLL if self._clock_and_frames.is_simulated else _LONGEST_SLEEP
        return max(min(windows.next_deadline(now) - now, longest), 1e-4) if now else longest

    def _close(self, now: float) -> None:
        started, models = time.perf_counter(), self._merger.prior.models
        published: list[Tracks] = []

        def publish(tracks: Tracks) -> None:
            published.append(self._outputs.publish(tracks, models, self._clock_and_frames.now()))

        try:
            tracks, scans = self._merger.close(publish)
        except Exception as error:
            self.tally.count("resets, as the filter failed", advice=f"the filter failed: {error!r}")
            return self._restart(now)
        self._announce()
        self._health.note_window(tracks, now - tracks.time, time.perf_counter() - started)
        return self._outputs.draw(published[0], models, scans)

    def _announce(self) -> None:
        self._serial += 1
        self._token, self._patient_until = f"{self._run}-{self._serial}", None
        shared_prior = SharedPrior(self._token, self._merger.prior.snapshot())
        for listener in self._listeners:
            listener(shared_prior)

    def _restart(self, now: float) -> None:
        self._merger.restart(now)
        self._outputs.clear(now)
        self._announce()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._lock:
            self._merger.forget_tracks()
            self._outputs.clear(self._now())
            self._announce()
            self.tally.count("resets on request")
        response.success, response.message = True, "all tracks were forgotten"
        return response

    def _configure(self, settings: Settings) -> None:
        Recursion(settings)  # Raises if these could start no track.
        with self._lock:
            self._merger.configure(settings)
