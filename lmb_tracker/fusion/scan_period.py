"""Tell from a sensor's scan period whether a scan of it may still be on its way."""

import math
from bisect import bisect_right, insort
from operator import sub

_STAMPS_KEPT = 33
_LEAST_INTERVALS = 8
_PATIENCE_WITHOUT_PERIOD = 2.0


class ScanPeriod:
    def __init__(self, now: float) -> None:
        self._stamps: list[float] = []
        self._heard = now
        self._usual = self._shortest = 0.0

    def add(self, stamp: float, now: float, open_from: float) -> None:
        """Stamps after `open_from` belong to windows that are not yet closed."""
        insort(self._stamps, stamp)
        del self._stamps[: max(bisect_right(self._stamps, open_from) - _STAMPS_KEPT, 0)]
        del self._stamps[50 * _STAMPS_KEPT :]
        self._heard = now
        latest = self._stamps[-_STAMPS_KEPT:]
        intervals = sorted(map(sub, latest[1:], latest))
        if len(intervals) >= _LEAST_INTERVALS:
            self._usual = intervals[len(intervals) // 2]
            # Allow as much jitter again as has been seen.
            self._shortest = max(2 * intervals[0] - self._usual - 1e-4, 0.0)

    def is_silent(self, now: float, max_age: float) -> bool:
        return now - self._heard > max_age + (3 * self._usual or _PATIENCE_WITHOUT_PERIOD)

    def has_room(self, start: float, end: float) -> bool:
        """Whether a scan not yet seen could be stamped after `start` and by `end`."""
        if not self._usual:
            return True
        stamps, first = self._stamps, bisect_right(self._stamps, start)
        before = stamps[first - 1] if first else -math.inf
        for after in (*stamps[first:], math.inf):
            if before + self._shortest > end:
                break
            if after - before > 1.5 * self._usual and after - self._shortest > start:
                return True
            before = after
        return False
