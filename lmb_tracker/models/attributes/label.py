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
