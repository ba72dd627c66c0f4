"""Read messages straight from CDR. Building an object for each detection would cost far more."""

import struct
from abc import abstractmethod

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.inputs.converter import Converter
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.reading import Reading

_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<"}


class Cursor:
    """A place in a message. A number starts at a multiple of its size."""

    def __init__(self, body: bytes, order: str) -> None:
        self.body, self.order, self.place = body, order, 0
        self.count_at = struct.Struct(order + "I").unpack_from

    def skip(self, size: int, alignment: int) -> int:
        """Returns where the skipped bytes start."""
        start = self.place + -self.place % alignment
        self.place = start + size
        if self.place > len(self.body):
            raise ValueError("the message is cut short")
        return start

    def count(self) -> int:
        return self.count_at(self.body, self.skip(4, 4))[0]

    def text(self) -> str:
        start = self.skip(self.count(), 1)
        return self.body[start : self.place].rstrip(b"\0").decode(errors="replace")

    def rows(self, number: str, columns: int) -> Array:
        """A sequence of structures of like numbers."""
        count, kind = self.count(), np.dtype(self.order + number)
        start = self.skip(count * columns * kind.itemsize, kind.itemsize if count else 1)
        numbers = np.frombuffer(self.body, kind, count * columns, start)
        return numbers.astype(float).reshape(count, columns)

    def gather(self, number: str, starts: Array, columns: int) -> Array:
        """A row of numbers from each of these places, which were skipped."""
        kind = np.dtype(self.order + number)
        numbers = np.frombuffer(self.body, kind, len(self.body) // kind.itemsize)
        return numbers[starts[:, None] // kind.itemsize + np.arange(columns)].astype(float)


class SerialisedConverter(Converter):
    @abstractmethod
    def read(self, cursor: Cursor) -> Detections | Boxes:
        """What `convert` would give, from the bytes after the header."""

    def read_serialised(self, data: bytes) -> Reading | None:
        """None if it is not plain CDR."""
        if not (order := _BYTE_ORDERS.get(bytes(data[:2]))):
            return None
        cursor = Cursor(bytes(data[4:]), order)
        seconds, nanoseconds = struct.unpack_from(order + "iI", cursor.body, cursor.skip(8, 4))
        return Reading(seconds + 1e-9 * nanoseconds, cursor.text(), self.read(cursor))
