"""One window on its way through the filter's steps, and the first of them: the update."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.tally import Tally
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import SAME_TIME, Prior
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.filters.variants import variant_of
from lmb_tracker.kernels.bounds import least_of
from lmb_tracker.models.attributes.lasting_table import LastingTable
from lmb_tracker.models.detection_record import DetectionRecord
from lmb_tracker.models.evidence import Look
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import Scan

_NONE_YET = np.empty(0)


@dataclass(slots=True)
class Window:
    """Each step replaces `density` and changes `attributes` in place, row for row."""

    prior: Prior
    density: Density
    attributes: LastingTable
    looks: list[Look]
    blind_looks: list[Look]  # those with no detection and no track in view
    newborn: LastingTable  # room for the attributes of tracks that are being born
    history: dict[str, SensorHistory]  # with this window's scans
    record: DetectionRecord
    interval: float  # since the window before
    tally: Tally

    def keep(self, rows: Array) -> None:
        self.density = self.density.take(rows)
        self.attributes.keep(rows)

    def periods(self) -> list[float]:
        """Each sensor's scan period, or a window's length until that is known."""
        return [own.period or self.prior.models.window_length for own in self.history.values()]

    def fresh_after(self) -> Array:
        """For each sensor, a time just before its last two scans."""
        now = self.prior.time + 2 * SAME_TIME
        return np.array([now - own - max(own, self.interval) for own in self.periods()])


def update(
    prior: Prior, scans: list[Scan], updates: Sequence[Update | None]
) -> tuple[Density, list[Look]]:
    """Merge the sensors' updates into the posterior, and record what each scan saw."""
    if len(scans) > 1:
        turns = [_turn(prior, scan) for scan in scans]
        order = sorted(range(len(scans)), key=turns.__getitem__)
        scans, updates = [scans[k] for k in order], [updates[k] for k in order]
    density = prior.density
    if scans and len(density):
        density, assignments = variant_of(prior).merge(prior, scans, list(updates))
    else:
        nobody = np.empty(0, np.intp)
        assignments = [Assignment(nobody, np.ones(len(scan.values)), np.empty(0)) for scan in scans]
    sensors = prior.models.sensors
    return density, [
        Look(
            scan,
            sensors[scan.sensor],
            prior.period(scan.sensor),
            own.exposure,
            own.match,
            own.unexplained,
            _NONE_YET,
        )
        for scan, own in zip(scans, assignments, strict=True)
    ]


def _turn(prior: Prior, scan: Scan) -> tuple[float, float, int, float]:
    """A key to sort scans by. It ignores names and arrival, as some variants depend on order."""
    noise = prior.models.sensors[scan.sensor].settings.noise
    return scan.time, noise, len(scan.values), least_of(scan.values)
