"""What the filter has learned of a sensor: how often it scans, and where its clutter persists."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.scan import Scan

_INTERVALS_KEPT = 8
_SLOWS_BY = 1.25
_MOST_CLUTTER_POINTS = 2000
_FAINTEST = 0.05


@dataclass(slots=True)
class SensorHistory:
    period: float = 0.0  # 0 until three scans have been merged
    clutter_points: Array = field(default_factory=lambda: np.empty((0, 3)))  # in the fixed frame
    clutter_weights: Array = field(default_factory=lambda: np.empty(0))
    scans_remembered: float = 0.0
    # Only the merger has the rest.
    latest: Scan | None = None
    intervals: tuple[float, ...] = ()
    merged: float = -math.inf  # the end of the last window that had a scan of it
    publishes_empty_scans: bool = False

    def after_scan(self, scan: Scan, window: float, pause: float) -> "SensorHistory":
        """The history with one more scan.

        A sensor may publish nothing when it finds nothing. So a gap that is longer than both its
        period and `pause` lengthens the period only a little.
        """
        latest, intervals, period = self.latest, self.intervals, self.period
        if latest and scan.time > latest.time:
            interval = scan.time - latest.time
            if period and not self.publishes_empty_scans:
                interval = min(interval, _SLOWS_BY * max(period, pause))
            intervals = (*intervals[1 - _INTERVALS_KEPT :], interval)
            # The lower median, so that a silence does not pass for a slower sensor.
            period = sorted(intervals)[(len(intervals) - 1) // 2] if len(intervals) > 1 else 0.0
        return SensorHistory(
            period,
            self.clutter_points,
            self.clutter_weights,
            self.scans_remembered,
            latest if latest and latest.time > scan.time else scan,
            intervals,
            window,
            self.publishes_empty_scans or not len(scan.values),
        )

    def after_clutter(self, points: Array, unexplained: Array, memory: float) -> "SensorHistory":
        """Fade what is remembered by one period, and add one scan's unexplained detections."""
        fade = math.exp(-self.period / memory)
        weights = np.concatenate([fade * self.clutter_weights, unexplained])
        points = np.concatenate([self.clutter_points[:, : points.shape[1]], points])
        kept = np.flatnonzero(weights > _FAINTEST)[-_MOST_CLUTTER_POINTS:]
        scans = fade * self.scans_remembered + 1
        return replace(
            self, clutter_points=points[kept], clutter_weights=weights[kept], scans_remembered=scans
        )

    def independence(self, correlation_time: float) -> float:
        """The share of a scan that is new, if errors decay as exp(-t / correlation_time)."""
        if not (correlation_time and self.period):
            return 1.0
        return math.tanh(self.period / (2 * correlation_time))
