"""The table of evidence: what each scan of a window could have seen, and what it saw."""

from dataclasses import dataclass
from typing import NamedTuple

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.bounds import all_below
from lmb_tracker.models.detection_record import DetectionRecord
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor

# A sensor's errors are correlated for about this long, so scans closer together count for less.
INDEPENDENT_AFTER = 0.2  # s


@dataclass(slots=True)
class Look:
    """One scan's column of the table. Arrays have a row for each track, but for `unexplained`."""

    scan: Scan
    sensor: Sensor
    period: float  # the seconds of watching that the scan stands for
    exposure: Array  # the share of the detection probability that view and range leave
    match: Array  # the detection that the track took, or -1
    unexplained: Array  # for each detection, the probability that no older track explains it
    shadow: Array  # the share of the track that published tracks stand before

    @property
    def is_blind(self) -> bool:
        """Whether it had no detection, and no track in view."""
        return not len(self.unexplained) and all_below(self.exposure, 1e-300)

    @property
    def weight(self) -> float:
        """The scan's weight, from 0 to 1, where 1 is that of an independent scan."""
        return min(self.period / INDEPENDENT_AFTER, 1.0)

    def fade(self, kept_a_look: float) -> float:
        """The share of older evidence to keep, if an independent scan would keep `kept_a_look`."""
        return kept_a_look**self.weight


class Evidence(NamedTuple):
    """Every look of a window, and the tracks' states after them. The newborn come last."""

    time: float
    looks: list[Look]
    blind_looks: list[Look]  # apart from the rest, as most attributes learn nothing from them
    mean: Array
    covariance: Array
    log_odds: Array
    first_newborn: int
    record: DetectionRecord
    axes: int


class Pairs(NamedTuple):
    """The gated pairs of a scan, and the tracks' predicted states."""

    scan: Scan
    sensor: Sensor
    mean: Array
    track: Array
    detection: Array
