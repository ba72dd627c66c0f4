"""A track's label, which is the filter's, and its id, which is the user's."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute
from lmb_tracker.parameters.table import Settings


@dataclass
class Label(Attribute):
    birth_time: Array
    birth_index: Array
    id: Array  # 0 until it is first published, so that ids stay small

    is_shared = False

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Label":
        return cls.born(count, 0.0)

    @classmethod
    def born(cls, count: int, time: float) -> "Label":
        return cls(np.full(count, time), np.arange(count), np.zeros(count, np.int64))

    def seniority(self, *ties: Array) -> Array:
        """Each one's rank: the published first, then by age, then by the least of `ties`."""
        return np.lexsort((*ties, self.birth_time, self.id == 0)).argsort()
