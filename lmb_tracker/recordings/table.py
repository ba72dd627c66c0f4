"""Read a CSV file as people and spreadsheets save it. What is ambiguous is an error."""

import csv
import io
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.common.files import read_text

_DELIMITERS = (",", ";", "\t", "|")
_HEADER_WITHIN = 50
_EMPTY = ("", "na", "n/a", "#n/a", "null", "none")
_ISO_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?", re.I
)
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip("#\"' \t").lower())


class Table:
    """Columns by name. `lines` holds each row's line in the file."""

    def __init__(self, path: str | Path, required: Sequence[str]) -> None:
        self.path = path
        lines = read_text(path).split("\n")
        self.header_line, self._delimiter, self.columns = self._find_header(lines, required)
        self.lines: list[int] = []
        self._rows: list[list[str]] = []
        self._marks: dict[str, tuple[int, str]] = {}
        body = io.StringIO("\n".join(lines[self.header_line :]))
        reader = csv.reader(body, delimiter=self._delimiter, skipinitialspace=True)
        line = self.header_line + 1
        try:
            for cells in reader:
                self._add(line, [cell.strip() for cell in cells])
                line = self.header_line + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{path}:{line}: {error}") from error

    def __len__(self) -> int:
        return len(self._rows)

    def _find_header(self, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
        nearest: tuple[int, int, list[str]] = (0, 1, [])
        for number, line in enumerate(lines[:_HEADER_WITHIN], 1):
            for delimiter in _DELIMITERS:
                names = [_column_name(cell) for cell in line.split(delimiter)]
                found = len(set(required) & set(names))
                if found == len(required):
                    for name in filter(lambda name: name and names.count(name) > 1, names):
                        raise InputError(f"{self.path}:{number}: column {name} is given twice")
                    return number, delimiter, names
                if found > nearest[0]:
                    nearest = (found, number, names)
        _, number, names = nearest
        missing = ", ".join(name for name in required if name not in names)
        listed = f"; it has {', '.join(names)}" if names else ""
        raise InputError(f"{self.path}:{number}: the header has no column {missing}{listed}")

    def _add(self, line: int, cells: list[str]) -> None:
        if not any(cells) or (cells[0].startswith("#") and not any(cells[1:2])):
            return
        if (
            _column_name(cells[0]) == self.columns[0] != ""
            and [*map(_column_name, cells)] == self.columns
        ):
            return  # Files joined end to end repeat their header.
        if any("\n" in cell for cell in cells):
            raise InputError(f"{self.path}:{line}: a quotation mark is not closed on its line")
        if any(cells[len(self.columns) :]):
            raise InputError(
                f"{self.path}:{line}: has {len(cells)} cells but the header has "
                f"{len(self.columns)}; with decimal commas, separate cells by semicolons"
            )
        self.lines.append(line)
        self._rows.append(cells + [""] * (len(self.columns) - len(cells)))

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}:{self.lines[row]}: {cause}")

    def _cells(self, name: str) -> list[str]:
        if name not in self.columns:
            return [""] * len(self)
        place = self.columns.index(name)
        return [row[place] for row in self._rows]

    def text(self, name: str, required: bool = True) -> list[str]:
        """Cells, less the apostrophe that keeps them text in a spreadsheet."""
        cells = [cell.removeprefix("'") for cell in self._cells(name)]
        if required and "" in cells:
            raise self.error(cells.index(""), f"{name} is empty")
        return cells

    def filled(self, name: str) -> Array:
        return np.array([cell.lower() not in _EMPTY for cell in self._cells(name)], bool)

    def numbers(self, name: str, required: bool = False) -> Array:
        """NaN where a cell is empty."""
        cells = self._cells(name)
        values = np.array([self._number(row, name, cell) for row, cell in enumerate(cells)], float)
        with_comma = [row for row, cell in enumerate(cells) if "," in cell]
        if (
            self._delimiter != ";"
            and with_comma
            and all(_COULD_BE_THOUSANDS.fullmatch(cells[row]) for row in with_comma)
        ):
            cause = (
                f"{name} is {cells[with_comma[0]]!r}, whose comma may mark thousands; use a point"
            )
            raise self.error(with_comma[0], cause)
        if required and not (np.abs(values) < 1e30).all():
            row = int(np.argmin(np.abs(values) < 1e30))
            raise self.error(row, f"{name} is {cells[row]!r}; it must be a finite number")
        return values

    def _number(self, row: int, name: str, cell: str) -> float:
        if cell.lower() in _EMPTY:
            return math.nan
        if "," in cell and "." in cell:
            cause = f"{name} is {cell!r}; use one decimal mark and no thousands separator"
            raise self.error(row, cause)
        for mark, other in (",.", ".,"):
            if mark in cell:
                self._marks.setdefault(mark, (self.lines[row], cell))
                if other in self._marks:
                    line, seen = self._marks[other]
                    cause = f"{name} is {cell!r} but line {line} has {seen!r}; use one decimal mark"
                    raise self.error(row, f"{cause} and no thousands separator")
        try:
            return float(cell.replace(",", ".").replace("\u2212", "-").replace("_", "?"))
        except ValueError:
            raise self.error(row, f"{name} is {cell!r}, which is not a number") from None

    def times(self) -> Array:
        """Seconds. ISO 8601 times count from 1970, in UTC unless they name an offset."""
        cells = self._cells("time")
        if cells and _ISO_TIME.fullmatch(cells[0]):
            return np.array([self._iso_time(row, cell) for row, cell in enumerate(cells)])
        times = self.numbers("time", required=True)
        if len(times) and np.median(np.abs(times)) > 1e11:
            raise self.error(
                0, f"time is {cells[0]!r}, too large for seconds; convert it to seconds"
            )
        return times

    def _iso_time(self, row: int, cell: str) -> float:
        if parts := _ISO_TIME.fullmatch(cell):
            day, clock, fraction, hours, minutes = parts.groups()
            offset = f"{hours or '+00'}:{minutes or '00'}"
            with suppress(ValueError):
                whole = datetime.fromisoformat(f"{day}T{clock}{offset}").timestamp()
                return whole + float(f"0.{fraction or 0}")
        raise self.error(row, f"time is {cell!r}, not an ISO 8601 time like the first row's")


def as_text(name: str) -> str:
    """A name that a spreadsheet will not run as a formula, or turn into a date or number."""
    name = " ".join(name.splitlines())
    is_safe = not name or name[0].isalpha() or re.fullmatch(r"0|[1-9]\d{0,9}", name)
    # Some spreadsheets split cells at these, which would expose what follows.
    return ("" if is_safe else "'") + re.sub(r"([;\t] *)(?=[=+@-])", r"\1'", name)
