"""The optional columns of a detections CSV: what a detector says beside where a thing is."""

import re
import unicodedata
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.recordings.table import Table

FULL_TURN = 6.3  # 2 pi, however it was rounded
_SIZE = ("length", "width", "height")
_COVARIANCE = ("cov_xx", "cov_xy", "cov_xz", "cov_yy", "cov_yz", "cov_zz")
_UPPER_TRIANGLE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]


def _bounded(table: Table, name: str, low: float, high: float, allowed: str) -> Array:
    values = table.numbers(name)
    if (wrong := (values < low) | (values > high) | np.isinf(values)).any():
        row = int(wrong.argmax())
        raise table.error(row, f"{name} is {values[row]:g}; it must be {allowed}")
    return values


def _class_name(cell: str) -> str:
    """One spelling of each: a table library writes class 3 as 3.0 if its column has gaps."""
    return cell and re.sub(r"^(\d+)[.,]0$", r"\1", unicodedata.normalize("NFC", cell))


def _score(table: Table) -> Array:
    return _bounded(table, "score", 0, 1, "from 0 to 1")


def _strength(table: Table) -> Array:
    return _bounded(table, "strength", -np.inf, np.inf, "finite")


def _range_rate_std(table: Table) -> Array:
    return _bounded(table, "range_rate_std", 0, np.inf, "0 or more")


def _size(table: Table) -> Array:
    return np.column_stack([_bounded(table, name, 0, np.inf, "0 or more") for name in _SIZE])


def _heading(table: Table) -> Array:
    yaw = _bounded(table, "yaw", -FULL_TURN, FULL_TURN, "in radians, within 2 pi")
    return np.column_stack([np.cos(yaw), np.sin(yaw), 0 * yaw])


def _covariance(table: Table) -> Array:
    triangle = np.column_stack(
        [_bounded(table, name, -np.inf, np.inf, "finite") for name in _COVARIANCE]
    )
    values = np.linalg.eigvalsh(np.nan_to_num(triangle)[:, _UPPER_TRIANGLE])
    if (wrong := values[:, 0] < -1e-3 * values[:, 2]).any():  # Cells are rounded.
        raise table.error(int(wrong.argmax()), "the covariance is not positive semi-definite")
    return triangle[:, _UPPER_TRIANGLE]


# For each field of `Detections`: its columns, their reader, and what an empty cell stands for.
_FIELDS: dict[str, tuple[tuple[str, ...], Callable[[Table], Array], float]] = {
    "score": (("score",), _score, 1.0),
    "strength": (("strength",), _strength, 0.0),
    "range_rate_std": (("range_rate_std",), _range_rate_std, 0.0),
    "size": (_SIZE, _size, 0.0),
    "heading": (("yaw",), _heading, 0.0),
    "covariance": (_COVARIANCE, _covariance, 0.0),
}
OPTIONAL_COLUMNS = ("class", *(name for names, _, _ in _FIELDS.values() for name in names))


class OptionalColumns:
    """A column that cannot be used is a warning, as older files use these names as they like."""

    def __init__(self, table: Table) -> None:
        self._classes = np.array([*map(_class_name, table.text("class", required=False))], str)
        self._values: dict[str, Array] = {}
        for field, (names, read, _) in _FIELDS.items():
            if present := [name for name in names if name in table.columns]:
                try:
                    self._values[field] = read(table)
                except InputError as error:
                    ignored = f"{error}; ignored the column {', '.join(present)}"
                    warnings.warn(ignored, InputWarning, 3)

    def fields(self, rows: list[int]) -> dict[str, Any]:
        """One scan's fields of `Detections`: those that some row of it fills."""
        fields: dict[str, Any] = {
            field: np.nan_to_num(values[rows], nan=_FIELDS[field][2])
            for field, values in self._values.items()
            if not np.isnan(values[rows]).all()
        }
        if ((names := self._classes[rows]) != "").any():
            score = fields.get("score", np.ones(len(rows)))
            fields["classes"] = names[:, None]
            fields["class_scores"] = np.where(score > 0, score, 1.0)[:, None]
        return fields
