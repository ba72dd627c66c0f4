"""What the nodes do, on one thread and a recording's clock."""

from collections.abc import Callable

from lmb_tracker.common.tally import Tally
from lmb_tracker.fusion.merger import Merger
from lmb_tracker.fusion.windows import Entry
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.sensing.frames import FrameHistory
from lmb_tracker.sensing.intake import Intake
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.tracking.tracks import Tracks

# A longer gap in a recording is jumped, not filled with empty windows.
_LONGEST_GAP = 60.0


class Replay:
    def __init__(self, settings: Settings, publish: Callable[[Tracks, list[Scan]], None]) -> None:
        self.settings = settings
        self.merger = Merger(settings)
        self.frames = FrameHistory(settings)
        models = self.merger.recursion.models
        self.intakes = {name: Intake(name, models, self.frames) for name in settings.sensors}
        self.now = 0.0
        self.restarts = -1
        self._publish = publish

    def set_clock(self, now: float) -> None:
        if self.restarts < 0 or now < self.now - self.settings.max_age:
            self._restart(now)
        stepped_until = min(now, self.now + max(_LONGEST_GAP, 10 / self.settings.rate))
        while self.now < stepped_until:
            self.now = min(stepped_until, self.now + 1 / self.settings.rate)
            self.settle()
        if now > self.now:
            self.now = now
            self.merger.catch_up(now)

    def receive(self, sensor: str, reading: Reading) -> None:
        self.intakes[sensor].offer(reading, self.now)
        self.settle()

    def settle(self) -> None:
        """Do all that can be done at this time."""
        for intake in self.intakes.values():
            if intake.waiting:
                for scan in intake.ready(self.now):
                    self.merger.windows.add(Entry(scan), self.now)
        while self.merger.windows.is_due(self.now):
            self._publish(*self.merger.close())

    def finish(self) -> None:
        """Use the scans that still wait."""
        for intake in self.intakes.values():
            for scan in intake.ready(self.now + 2 * self.settings.max_delay + 1):
                self.merger.windows.add(Entry(scan), self.now)
        while any(self.merger.windows.waiting.values()):
            self._publish(*self.merger.close())
        self.merger.no_tracks.finish(self.merger.recursion)

    def tally(self, sensor: str) -> Tally:
        return self.intakes[sensor].tally + self.merger.windows.tallies[sensor]

    def _restart(self, now: float) -> None:
        self.finish()
        self.restarts += 1
        self.now = now
        self.frames.forget_motion()
        self.merger.restart(now)
        for intake in self.intakes.values():
            intake.reset()
