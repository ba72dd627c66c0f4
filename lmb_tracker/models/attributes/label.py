"""A track's label, which is the filter's, and its id, which is the user's."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, columns


class Label(Attribute):
    birth_time = columns()
    birth_index = columns()
    id = columns()  # 0 until it is first published, so that ids stay small

    def label_newborn(self, first: int, time: float) -> None:
        """Label the rows from `first` on as born at this time, numbered after any earlier ones."""
        earlier = self.birth_index[:first][self.birth_time[:first] == time].tolist()
        lowest = max(earlier, default=-1) + 1
        self.birth_time[first:], self.id[first:] = time, 0
        self.birth_index[first:] = np.arange(lowest, lowest + len(self.id) - first)

    def seniority(self, *ties: Array) -> Array:
        """Each one's rank: the published first, then by age, then by the least of `ties`."""
        return np.lexsort((*ties, self.birth_time, self.id == 0)).argsort()
