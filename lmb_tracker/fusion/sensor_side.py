"""A sensor's half of a window: pass each scan on, and update the prior that it belongs to."""

import secrets
import time
from collections.abc import Callable

from lmb_tracker.filters.prior import Update
from lmb_tracker.filters.variants import variant_of
from lmb_tracker.fusion.exchange import Bulletin, Report
from lmb_tracker.fusion.intake import Intake
from lmb_tracker.fusion.windows import belongs_by
from lmb_tracker.fusion.workers import update_of
from lmb_tracker.models.scan import Scan


class SensorSide:
    """`bulletin` may be set from any thread; the rest is for one thread at a time."""

    def __init__(self, intake: Intake, send: Callable[[Report], None]) -> None:
        self.bulletin: Bulletin | None = None
        self.update_seconds = 0.0
        self._intake, self._send = intake, send
        self._serial = secrets.randbits(40)  # A restarted process must not repeat one.
        self._pending: dict[int, Scan] = {}
        self._announced = self._serial

    def can_update(self) -> bool:
        """Whether a scan that waited now has its prior."""
        bulletin = self.bulletin
        return bool(
            bulletin
            and any(belongs_by(scan, bulletin.prior.time) for scan in list(self._pending.values()))
        )

    def serve(self, scans: list[Scan]) -> None:
        """Report these new scans, and update for any whose prior has come."""
        most = self._intake.models.settings.limits.queue
        for scan in scans:
            self._serial += 1
            self._pending[self._serial] = scan
        for serial, scan in list(self._pending.items()):
            bulletin = self.bulletin
            report = Report(scan.sensor, serial, scan if serial > self._announced else None)
            self._announced = max(serial, self._announced)
            if bulletin and belongs_by(scan, bulletin.prior.time):
                del self._pending[serial]
                report.token, report.update = bulletin.token, self._update(bulletin, scan)
            elif bulletin and variant_of(bulletin.prior).update and len(self._pending) <= most:
                report.is_promised = True
            else:
                del self._pending[serial]
            if report.scan is not None or report.token:
                self._send(report)

    def _update(self, bulletin: Bulletin, scan: Scan) -> Update | None:
        started = time.perf_counter()
        try:
            update = update_of(bulletin.prior, scan)
        except Exception as error:
            self._intake.tally.count("updates failed", advice=f"an update failed: {error!r}")
            return None
        self.update_seconds += 0.1 * (time.perf_counter() - started - self.update_seconds)
        return update

    def reset(self) -> None:
        self._pending.clear()
