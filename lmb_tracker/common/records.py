"""Copies of dataclasses of arrays. `dataclasses.replace` would cost more than a kernel."""

from typing import Any, TypeVar

import numpy as np

from lmb_tracker.common.arrays import Array

Record = TypeVar("Record")


def altered(record: Record, **fields: Any) -> Record:
    copy = object.__new__(type(record))
    copy.__dict__ = record.__dict__ | fields
    return copy


def rows_of(record: Record, rows: Array, whole: tuple[str, ...] = ()) -> Record:
    """These rows of each of its arrays but those named in `whole`, by number or by a mask."""
    if rows.dtype == bool:
        rows = rows.nonzero()[0]
    copy = altered(record)
    fields = vars(copy)
    for name, value in fields.items():
        if value is not None and isinstance(value, np.ndarray) and name not in whole:
            fields[name] = value.take(rows, 0)
    return copy
