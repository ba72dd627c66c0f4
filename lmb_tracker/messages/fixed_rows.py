"""Messages that are a header and a list of fixed-size rows, which NumPy reads straight from CDR."""

import struct
from abc import abstractmethod

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.detections import Detections
from lmb_tracker.fusion.intake import Reading
from lmb_tracker.messages.converter import Converter

_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<"}


class FixedRows(Converter):
    number: str
    columns: int

    @abstractmethod
    def from_rows(self, rows: Array) -> Detections: ...

    def read_serialised(self, data: bytes) -> Reading | None:
        """Far faster than building an object for each row. None if it is not plain CDR."""
        if not (order := _BYTE_ORDERS.get(bytes(data[:2]))):
            return None
        body, number = memoryview(data)[4:], np.dtype(order + self.number)
        seconds, nanoseconds, length = struct.unpack_from(order + "iII", body)
        frame = bytes(body[12 : 12 + length]).rstrip(b"\0").decode()
        place = 12 + length + -length % 4
        (count,) = struct.unpack_from(order + "I", body, place)
        place += 4 + (-(place + 4) % number.itemsize if count else 0)
        rows = np.frombuffer(body, number, count * self.columns, place).astype(float)
        detections = self.from_rows(rows.reshape(count, self.columns))
        return Reading(seconds + 1e-9 * nanoseconds, frame, detections)
