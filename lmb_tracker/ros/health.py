"""Gather the merger's and each sensor's state for /diagnostics, once a second."""

import threading
import time
from collections import Counter

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from lmb_tracker.common.tally import Tally
from lmb_tracker.filters.prior import SAME_TIME
from lmb_tracker.fusion.exchange import Status
from lmb_tracker.fusion.merger import Merger
from lmb_tracker.kernels import COMPILED
from lmb_tracker.ros.clock_and_frames import ClockAndFrames
from lmb_tracker.ros.diagnostics import Diagnostics, Finding
from lmb_tracker.ros.estimates import Estimates
from lmb_tracker.tracking.tracks import Tracks

_LOST_AFTER = 4.0


def sensor_finding(node: Node, status: Status, topic: str) -> Finding:
    tally = Tally()
    tally.counts.update(status.counts)
    tally.advice.update(status.advice)
    source = node.resolve_topic_name(topic)
    return Finding(f"sensor {status.sensor}", source, status.figures, tally, status.problem)


class Health:
    def __init__(
        self, node: Node, merger: Merger, clock_and_frames: ClockAndFrames, lock: threading.Lock
    ) -> None:
        self._node, self._merger, self._clock_and_frames, self._lock = (
            node,
            merger,
            clock_and_frames,
            lock,
        )
        self._diagnostics, self._estimates = Diagnostics(node), Estimates(node, merger.agreement)
        self._started = self._reported = time.monotonic()
        self._statuses = {
            name: (Status(name, {}, {}, {}, ""), self._started) for name in merger.windows.waiting
        }
        self._fates: dict[str, tuple[Tally, int]] = {}
        self._windows = self._tracks = 0
        self._withheld: tuple[str, ...] = ()  # the cause for each track of the latest window
        self._delay = self._merge_seconds = 0.0
        node.create_timer(1.0, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def on_status(self, status: Status) -> None:
        with self._lock:  # Both sides' counts are of one moment, so that they add up.
            self._statuses[status.sensor] = (status, time.monotonic())
            self._fates[status.sensor] = self._fate_of_scans(status.sensor)

    def _fate_of_scans(self, name: str) -> tuple[Tally, int]:
        windows = self._merger.windows
        return Tally() + windows.tallies[name], len(windows.waiting[name])

    def note_window(self, tracks: Tracks, delay: float, seconds: float) -> None:
        settings, tally = self._merger.windows.settings, self._merger.recursion.tally
        self._windows += 1
        self._tracks, self._withheld, self._delay = len(tracks), tracks.withheld.causes, delay
        self._merge_seconds += 0.1 * (seconds - self._merge_seconds)
        tally.count("windows")
        if delay > settings.max_delay + 1 / settings.rate + SAME_TIME:
            tally.count(
                "overruns", advice="windows close late; lower rate, or use filter.variant pu"
            )

    def _publish(self) -> None:
        now = time.monotonic()
        with self._lock:
            findings = [
                self._of_merger(now),
                *(self._of_sensor(name, now) for name in self._statuses),
            ]
        self._diagnostics.publish(findings)

    def _of_merger(self, now: float) -> Finding:
        recursion, tally = self._merger.recursion, Tally() + self._merger.recursion.tally
        tally.counts["overruns"] += 0
        withheld = len(self._withheld)
        figures = {
            "rate (Hz)": self._windows / (now - self._reported),
            "delay (ms)": 1e3 * self._delay,
            "merge time (ms)": 1e3 * self._merge_seconds,
            "tracks": self._tracks,
            "tentative tracks": max(len(recursion.density) - self._tracks - withheld, 0),
            "withheld now": withheld,
            **Counter(f"withheld now: {cause}" for cause in self._withheld),
        }
        self._windows, self._reported = 0, now
        finding = Finding("merger", self._node.resolve_topic_name("tracks"), figures, tally)
        if not self._clock_and_frames.now() and now - self._started > _LOST_AFTER / 2:
            finding.problem = "use_sim_time is true, but nothing publishes /clock"
        if (publishers := self._node.count_publishers(finding.source)) > 1:
            finding.warnings["rivals"] = (
                f"{publishers} nodes publish {finding.source}, so ids clash; stop the other "
                "tracker or merger, or give each a namespace. A killed one counts for a while"
            )
        if not COMPILED:
            finding.warnings["uncompiled"] = "the kernels are not compiled; build with colcon"
        return finding

    def _of_sensor(self, name: str, now: float) -> Finding:
        (status, heard), windows = self._statuses[name], self._merger.windows
        sensor, agreement = windows.settings.sensors[name], self._merger.agreement[name]
        finding = sensor_finding(self._node, status, sensor.topic)
        is_lost = now - heard > _LOST_AFTER
        fates, waiting = (not is_lost and self._fates.get(name)) or self._fate_of_scans(name)
        finding.tally += fates
        finding.figures = {
            **status.figures,
            "share associated": agreement.share_associated,
            "scans waiting for a window": waiting,
        }
        if not sensor.enabled:
            finding.problem = ""
        elif is_lost:
            finding.problem = f"its node is not running; start `sensor` with -p sensor:={name}"
        elif not finding.problem:
            finding.warnings["agreement"] = self._estimates.advice(name)
        return finding
