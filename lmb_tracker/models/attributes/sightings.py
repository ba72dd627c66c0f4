"""When each sensor last detected a track."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

NEVER = -1e30  # Finite, as a prior that holds an infinity is refused.


@dataclass
class Sightings(Attribute):
    time: Array  # (n, sensors)

    is_shared = False

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Sightings":
        return cls(np.full((count, len(settings.sensors)), NEVER))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return True

    def update(self, matches: Matches, known: Attributes) -> None:
        self.time[:, matches.sensor.number][matches.match >= 0] = matches.scan.time

    def latest(self) -> Array:
        return np.maximum.reduce(self.time.T.copy())  # Faster than along short rows.
