"""One window on its way through the filter's steps, and the first of them: the update."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.tally import Tally
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import SAME_TIME, Prior
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.filters.variants import variant_of
from lmb_tracker.models.attributes.base import NEVER
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.detection_record import DetectionRecord
from lmb_tracker.models.evidence import Look
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import Scan

_NOISES_WIDE = 3.0
_NONE_YET = np.empty(0)


@dataclass(slots=True)
class Window:
    """Each step replaces `density` and changes or replaces `attributes`, row for row."""

    prior: Prior
    density: Density
    attributes: Attributes
    looks: list[Look]
    history: dict[str, SensorHistory]  # with this window's scans
    record: DetectionRecord
    interval: float  # since the window before
    tally: Tally
    periods: Array = field(init=False)  # each sensor's, or a window's length until it is known
    _fresh_after: Array = field(init=False)

    def __post_init__(self) -> None:
        window, now = 1 / self.prior.models.settings.rate, self.prior.time + 2 * SAME_TIME
        periods = [own.period or window for own in self.history.values()]
        self.periods = np.array(periods)
        self._fresh_after = np.array([now - own - max(own, self.interval) for own in periods])

    def keep(self, rows: Array) -> None:
        self.density, self.attributes = self.density.take(rows), self.attributes.take(rows)

    def widths(self) -> Array:
        """Each track's: as measured, or by class, or by the noise of its best sensor."""
        attributes, sensors = self.attributes, self.prior.models.settings.sensors
        noises = [own.noise for own in sensors.values()]
        noise = np.where(attributes[Sightings].time > NEVER, noises, np.inf).min(axis=1)
        usual = attributes.profiles.size[attributes[Classification].profiles(), 1]
        measured = attributes[Size].metres[:, :2].min(axis=1)
        return np.where(measured > 0, measured, np.where(usual > 0, usual, _NOISES_WIDE * noise))

    def is_fresh(self) -> Array:
        """Whether one of each sensor's last two scans saw each track [track, sensor]."""
        return self.attributes[Sightings].time > self._fresh_after


def update(
    prior: Prior, scans: list[Scan], updates: Sequence[Update | None]
) -> tuple[Density, list[Look]]:
    """Merge the sensors' updates into the posterior, and table what each scan saw."""
    order = sorted(range(len(scans)), key=lambda number: _turn(prior, scans[number]))
    scans, density = [scans[number] for number in order], prior.density
    if scans and len(density):
        density, said = variant_of(prior).merge(prior, scans, [updates[k] for k in order])
    else:
        nobody = np.empty(0, np.intp)
        said = [Assignment(nobody, np.ones(len(scan.values)), np.empty(0)) for scan in scans]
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
        for scan, own in zip(scans, said, strict=True)
    ]


def _turn(prior: Prior, scan: Scan) -> tuple[float, float, int, float]:
    """Some variants depend on the order of scans, so it owes nothing to names or to arrival."""
    noise, count = prior.models.sensors[scan.sensor].settings.noise, len(scan.values)
    return scan.time, noise, count, scan.values.item(0) if count else 0.0
