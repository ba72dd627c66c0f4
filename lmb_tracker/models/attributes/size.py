"""An object's length, width and height."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Matches
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

_GAIN = 0.2


@dataclass
class Size(Attribute):
    metres: Array  # (n, 3); 0 where no sensor has told

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Size":
        return cls(np.zeros((count, 3)))

    @staticmethod
    def is_told_by(scan: Scan) -> bool:
        return scan.size is not None

    def update(self, matches: Matches) -> None:
        assert matches.scan.size is not None
        track, detection = matches.pairs()
        known, told = self.metres[track], matches.scan.size[detection]
        blended = np.where(known > 0, known + _GAIN * (told - known), told)
        self.metres[track] = np.where(told > 0, blended, known)
