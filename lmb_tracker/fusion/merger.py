"""Windows and the recursion together: scans and updates in, tracks out."""

from collections.abc import Callable

from lmb_tracker.common.memory import release_free_pages
from lmb_tracker.filters.prior import Prior
from lmb_tracker.fusion.agreement import Agreement
from lmb_tracker.fusion.no_tracks import NoTracks
from lmb_tracker.fusion.windows import Windows
from lmb_tracker.models.evidence import Look
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.sensing.preparation import OVER_THE_LIMIT
from lmb_tracker.tracking.recursion import Recursion
from lmb_tracker.tracking.tracks import Tracks
from lmb_tracker.tracking.workers import Workers

_RELEASES_MEMORY_EVERY = 512  # windows


class Merger:
    """Not thread-safe. Other threads need a `snapshot` of its `prior`."""

    def __init__(self, settings: Settings) -> None:
        self.recursion = Recursion(settings)
        self.windows = Windows(settings)
        self.agreement: dict[str, Agreement] = {}
        self.agreement.update((name, Agreement(name, self.agreement)) for name in settings.sensors)
        self.observe: Callable[[Prior, Look], None] = self._check_agreement
        """Called for each scan, with the prior and what the scan saw of its tracks."""
        self.no_tracks = NoTracks()
        self._workers = Workers(settings.threads)
        self._next_settings: Settings | None = None
        self._closed = 0
        self.prior: Prior = self.recursion.prior(self.windows.end)

    def configure(self, settings: Settings) -> None:
        """Apply live parameters once the open window has closed."""
        self._next_settings = settings

    def restart(self, now: float) -> None:
        self.windows.restart(now)
        self.forget_tracks()

    def forget_tracks(self) -> None:
        self.recursion.reset()
        self._open()

    def catch_up(self, now: float) -> int:
        if skipped := self.windows.catch_up(now):
            self.recursion.tally.count("windows skipped", skipped)
            self._open()
        return skipped

    def close(self, at_once: Callable[[Tracks], None] | None = None) -> tuple[Tracks, list[Scan]]:
        """Finish the open window, making any update that its sensor has not sent.

        `at_once` gets the tracks before the bookkeeping and the next prediction.
        """
        prior, entries = self.prior, self.windows.open_entries()
        scans = [entry.aligned(prior) for entry in entries]
        lacking = [scan for scan, entry in zip(scans, entries, strict=True) if entry.update is None]
        made = iter(self._workers.updates(prior, lacking))
        updates = [entry.update.update if entry.update else next(made) for entry in entries]
        tracks = self.recursion.close(prior, scans, updates)
        if at_once:
            at_once(tracks)
        for entry, scan in zip(entries, scans, strict=True):
            tally = self.windows.tallies[scan.sensor]
            tally.count("updates made by the sensor", entry.update is not None)
            tally.drop_detections("static clutter", scan.static_dropped)
            tally.count("detections kept", entry.scan.static_count - scan.static_dropped)
            tally.drop_detections("over the limit", scan.shed, OVER_THE_LIMIT)
        for look in self.recursion.looks:
            self.observe(prior, look)
        self.no_tracks.note(tracks, scans, self.recursion)
        self.windows.advance()
        self._open()
        self._closed += 1
        if self._closed % _RELEASES_MEMORY_EVERY == 0:
            release_free_pages()
        return tracks, scans

    def _check_agreement(self, prior: Prior, look: Look) -> None:
        self.agreement[look.scan.sensor].observe(prior, look)

    def _open(self) -> None:
        if self._next_settings:
            self.recursion.configure(self._next_settings)
            self.windows.settings, self._next_settings = self._next_settings, None
        for entries in self.windows.waiting.values():
            for entry in entries:
                entry.update = None
        self.prior = self.recursion.prior(self.windows.end)
