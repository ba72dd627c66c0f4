"""The grid of windows: which scans belong to the open one, and when it closes."""

import math
from dataclasses import dataclass

from lmb_tracker.common.tally import SCANS_DROPPED, USED, Tally
from lmb_tracker.filters.prior import SAME_TIME, Prior
from lmb_tracker.fusion.exchange import SensorUpdate
from lmb_tracker.fusion.scan_period import ScanPeriod
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.tracking.alignment import aligned


def belongs_by(scan: Scan, end: float) -> bool:
    return scan.time <= end + SAME_TIME


@dataclass
class Entry:
    scan: Scan
    serial: int = 0
    update: SensorUpdate | None = None
    is_promised: bool = False  # its sensor will send the update once it has the prior

    def aligned(self, prior: Prior) -> Scan:
        """The scan as the filter takes it. If the sensor made the update, it has aligned it."""
        if self.update:
            return self.update.aligned or self.scan
        return aligned(prior, self.scan)


class Windows:
    """Windows end at whole multiples of 1 / rate, so that every run has the same grid."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.tallies = {name: Tally() for name in settings.sensors}
        self.waiting: dict[str, list[Entry]] = {name: [] for name in settings.sensors}
        self.restart(0.0)

    def restart(self, now: float) -> None:
        for name, entries in self.waiting.items():
            self.tallies[name].drop_scans("reset", number=len(entries))
            entries.clear()
        self._periods = {name: ScanPeriod(now) for name in self.waiting}
        self._index = self._first_open_at(now)

    def _first_open_at(self, now: float) -> int:
        return math.ceil((now - self.settings.max_delay - SAME_TIME) * self.settings.rate)

    @property
    def start(self) -> float:
        return (self._index - 1) / self.settings.rate

    @property
    def end(self) -> float:
        return self._index / self.settings.rate

    def add(self, entry: Entry, now: float) -> None:
        scan, settings = entry.scan, self.settings
        entries, tally = self.waiting[scan.sensor], self.tallies[scan.sensor]
        if not abs(scan.time - now) <= settings.max_age + settings.max_delay + 1 / settings.rate:
            if not now:  # Usual at start-up; the merger says so if it lasts.
                return tally.drop_scans("no clock")
            apart = f"{abs(now - scan.time):.4g} s {'late' if now > scan.time else 'early'}"
            advice = f"scans reach the merger {apart}; check clocks and max_age"
            return tally.drop_scans("too old", advice)
        if belongs_by(scan, self.start):
            tally.count("scans late")
        self._periods[scan.sensor].add(scan.time, now, self.start)
        entries.append(entry)
        if len(entries) > settings.limits.queue:
            entries.pop(0)
            tally.drop_scans("queue full", "too many scans wait for a window; raise limits.queue")
        return None

    def open_entries(self) -> list[Entry]:
        end = self.end
        return [
            entry for own in self.waiting.values() for entry in own if belongs_by(entry.scan, end)
        ]

    def is_due(self, now: float) -> bool:
        settings, start, end = self.settings, self.start + SAME_TIME, self.end + SAME_TIME
        if now > end + settings.max_delay:
            return True
        if now <= start:
            return False
        for name, period in self._periods.items():
            if (
                settings.sensors[name].enabled
                and period.has_room(start, end)
                and not period.is_silent(now, settings.max_age)
            ):
                return False
        return now > end or bool(self.open_entries())

    def next_deadline(self, now: float) -> float:
        """The next time at which the window can fall due with no new scan."""
        moments = (self.start, self.end, self.end + self.settings.max_delay)
        return next((time + 2 * SAME_TIME for time in moments if time + SAME_TIME >= now), now)

    def advance(self) -> None:
        """Count the open window's scans as used, and open the next."""
        self._remove(self.end, USED, "")
        self._index += 1

    def catch_up(self, now: float) -> int:
        """Skip to the present if the open window is hopelessly old. Returns how many windows."""
        if (
            now - self.end
            <= self.settings.max_delay + self.settings.max_age + 1 / self.settings.rate
        ):
            return 0
        index, self._index = self._index, self._first_open_at(now)
        advice = "the filter cannot keep up; lower rate or limits.detections"
        self._remove(self.start, SCANS_DROPPED + "overrun", advice)
        return self._index - index

    def _remove(self, end: float, what: str, advice: str) -> None:
        for name, entries in self.waiting.items():
            later = [entry for entry in entries if not belongs_by(entry.scan, end)]
            self.tallies[name].count(what, len(entries) - len(later), advice)
            self.waiting[name] = later
