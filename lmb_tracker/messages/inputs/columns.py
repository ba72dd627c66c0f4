"""The values of the named parts in one message, as arrays over its detections."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.inputs.parts import Parts
from lmb_tracker.messages.inputs.serialised import Cursor
from lmb_tracker.messages.inputs.walk import walk_of
from lmb_tracker.messages.schema import NUMBERS, Route, Schema


class Plan:
    """A walk with a column for each number or text of each part."""

    def __init__(self, schema: Schema, parts: Parts) -> None:
        routes: list[Route] = []
        self.columns: dict[str, range] = {}
        for part, own in parts.routes.items():
            self.columns[part] = range(len(routes), len(routes) + len(own))
            routes += own
        self.numbers = [NUMBERS.get(route[-1].field.type) for route in routes]
        self.walk = walk_of(schema, parts.detections, routes)
        self.is_one_detection = not parts.detections


class Columns:
    def __init__(self, plan: Plan, cursor: Cursor) -> None:
        self._plan, self._cursor = plan, cursor
        self._detections, self._values, self._owners = cursor.follow(plan.walk)
        if plan.is_one_detection:
            self._detections, self._owners = 1, [[0] * len(one) for one in self._owners]

    def __len__(self) -> int:
        return self._detections

    def __contains__(self, part: str) -> bool:
        return part in self._plan.columns

    def _column(self, column: int) -> Any:
        number, noted = self._plan.numbers[column], self._values[column]
        return self._cursor.gather(number, noted, 1)[:, 0] if number else noted

    def every(self, part: str) -> tuple[list[int], Any]:
        """For a part that may repeat in a detection: each value's detection, and the values."""
        column = self._plan.columns[part][0]
        return self._owners[column], self._column(column)

    def numbers(self, part: str) -> Array:
        """A row of the part's numbers for each detection, with NaN where a list is too short."""
        columns = self._plan.columns[part]
        numbers = np.full((len(self), len(columns)), np.nan)
        for place, column in enumerate(columns):
            owners = self._owners[column]
            numbers[owners if len(owners) < len(self) else slice(None), place] = self._column(
                column
            )
        return numbers

    def texts(self, part: str) -> list[str]:
        return self.every(part)[1]

    def in_header(self, part: str, row: int) -> list[Any]:
        return [self._column(column)[row] for column in self._plan.columns.get(part, ())]
