"""Read messages straight from CDR. Building an object for each detection would cost far more."""

import struct
from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels import cdr_walk
from lmb_tracker.messages.inputs.converter import Converter
from lmb_tracker.messages.inputs.walk import Walk, walk_of
from lmb_tracker.messages.schema import Schema
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.reading import Reading

_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<"}
# Writers pad a message, and some overestimate its size.
_MOST_PADDING = 15


class MisfitError(ValueError):
    """The bytes are not a message of the type."""


class Notes(NamedTuple):
    """For each column of a walk, its texts or places, and the detection that each belongs to."""

    detections: int
    values: list[list[Any]]
    owners: list[list[int]]


class Cursor:
    """A place in a message. A number starts at a multiple of its size."""

    def __init__(self, body: bytes, order: str) -> None:
        self.body, self.order, self.place = body, order, 0

    def skip(self, size: int, alignment: int) -> int:
        """Returns where the skipped bytes start."""
        start = self.place + -self.place % alignment
        self.place = start + size
        if self.place > len(self.body):
            raise MisfitError("the message is cut short")
        return start

    def number(self, code: str, size: int) -> Any:
        return struct.unpack_from(self.order + code, self.body, self.skip(size, size))[0]

    def count(self) -> int:
        return self.number("I", 4)

    def stamp(self) -> float:
        seconds, nanoseconds = struct.unpack_from(self.order + "iI", self.body, self.skip(8, 4))
        return seconds + 1e-9 * nanoseconds

    def text(self) -> str:
        start = self.skip(self.count(), 1)
        stop = min(self.place, start + cdr_walk.LONGEST_TEXT)
        return self.body[start:stop].rstrip(b"\0").decode(errors="replace")

    def rows(self, number: str, columns: int) -> Array:
        """A sequence of structures of like numbers."""
        count, kind = self.count(), np.dtype(self.order + number)
        start = self.skip(count * columns * kind.itemsize, kind.itemsize if count else 1)
        numbers = np.frombuffer(self.body, kind, count * columns, start)
        return numbers.astype(float).reshape(count, columns)

    def follow(self, walk: Walk) -> Notes:
        end, detections, values, owners = cdr_walk.walk(
            self.body, self.place, self.order == ">", walk.steps, walk.columns
        )
        if end < 0:
            raise MisfitError("the message is cut short or garbled")
        self.place = end
        return Notes(detections, values, owners)

    def gather(self, number: str, starts: list[int], columns: int, offset: int = 0) -> Array:
        """A row of numbers from `offset` bytes after each of these places, which were passed."""
        kind = np.dtype(self.order + number)
        rows = cdr_walk.pieces(self.body, starts, offset, columns * kind.itemsize)
        return np.frombuffer(rows, kind).astype(float, copy=False).reshape(-1, columns)


def cursor_in(data: bytes) -> Cursor | None:
    """None if it is not plain CDR."""
    order = _BYTE_ORDERS.get(bytes(data[:2]))
    return Cursor(bytes(data[4:]), order) if order else None


class SerialisedConverter(Converter):
    _is_usual = True
    _whole: Walk | None = None

    def describe(self, schema: Schema) -> None:
        """Give the converter the messages' real layout, before it reads the first."""
        self._is_usual = schema.is_usual
        self._whole = walk_of(schema) if schema.is_assumed else None

    @abstractmethod
    def read(self, cursor: Cursor) -> Detections | Boxes:
        """What `convert` would give, from the bytes after the header."""

    def read_serialised(self, data: bytes) -> Reading | None:
        """The message's reading, or None if only `convert` can read it."""
        if not (self._is_usual and (cursor := cursor_in(data))):
            return None
        if self._whole:
            check_fit(Cursor(cursor.body, cursor.order), self._whole)
        return Reading(cursor.stamp(), cursor.text(), self.read(cursor))


def check_fit(cursor: Cursor, whole: Walk) -> None:
    """Check that the bytes fit our layout. With no definition, nothing else shows a mismatch."""
    try:
        cursor.follow(whole)
        if (spare := len(cursor.body) - cursor.place) > _MOST_PADDING:
            raise MisfitError(f"{spare} bytes are left over")
    except MisfitError as error:
        raise MisfitError(
            f"{error}. The bag holds no definition of it, so it may be another version than "
            "the one installed or known, as from Foxy; record or convert it with its definitions"
        ) from None
