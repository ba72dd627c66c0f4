"""A sensor's half of a window: pass each scan on, and update the prior that it belongs to."""

import secrets
import time
from collections.abc import Callable

from lmb_tracker.filters.variants import variant_of
from lmb_tracker.fusion.exchange import Report, SensorUpdate, SharedPrior
from lmb_tracker.fusion.windows import belongs_by
from lmb_tracker.models.scan import Scan
from lmb_tracker.sensing.intake import Intake
from lmb_tracker.tracking.alignment import aligned


class SensorSide:
    """`shared_prior` may be set from any thread; the rest is for one thread at a time."""

    def __init__(self, intake: Intake, send: Callable[[Report], None]) -> None:
        self.shared_prior: SharedPrior | None = None
        self.update_seconds = 0.0
        self._intake, self._send = intake, send
        self._serial = secrets.randbits(40)  # A restarted process must not repeat a serial.
        self._pending: dict[int, Scan] = {}
        self._announced = self._serial

    def can_update(self) -> bool:
        """Whether a scan that waited now has its prior."""
        shared_prior = self.shared_prior
        return bool(
            shared_prior
            and any(
                belongs_by(scan, shared_prior.prior.time) for scan in list(self._pending.values())
            )
        )

    def serve(self, scans: list[Scan]) -> None:
        """Report these new scans, and update for any whose prior has come."""
        most = self._intake.models.settings.limits.queue
        for scan in scans:
            self._serial += 1
            self._pending[self._serial] = scan
        for serial, scan in list(self._pending.items()):
            shared_prior = self.shared_prior
            report = Report(scan.sensor, serial, scan if serial > self._announced else None)
            self._announced = max(serial, self._announced)
            if shared_prior and belongs_by(scan, shared_prior.prior.time):
                del self._pending[serial]
                report.token, report.update = shared_prior.token, self._update(shared_prior, scan)
            elif (
                shared_prior
                and variant_of(shared_prior.prior).update
                and len(self._pending) <= most
            ):
                report.is_promised = True
            else:
                del self._pending[serial]
            if report.scan is not None or report.token:
                self._send(report)

    def _update(self, shared_prior: SharedPrior, scan: Scan) -> SensorUpdate | None:
        prior, started = shared_prior.prior, time.perf_counter()
        if not ((make := variant_of(prior).update) and len(prior.density)):
            return None
        try:
            update = make(prior, final := aligned(prior, scan))
        except Exception as error:
            self._intake.tally.count("updates failed", advice=f"an update failed: {error!r}")
            return None
        self.update_seconds += 0.1 * (time.perf_counter() - started - self.update_seconds)
        return SensorUpdate(update, None if final is scan else final)

    def reset(self) -> None:
        self._pending.clear()
