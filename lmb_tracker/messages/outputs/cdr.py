"""Write CDR, the wire form of ROS messages. rclpy's objects would cost more than the filter."""

import struct
from collections.abc import Sequence


def stamp(time: float) -> tuple[int, int]:
    """Seconds and nanoseconds. A float holds today's time only to the microsecond."""
    seconds, microseconds = divmod(round(time * 1e6), 1_000_000)
    return seconds, 1000 * microseconds


class Writer:
    """Little-endian. A number starts at a multiple of its size."""

    def __init__(self) -> None:
        self.body = bytearray()

    def put(self, data: bytes | bytearray | memoryview, alignment: int) -> None:
        self.body += bytes(-len(self.body) % alignment)
        self.body += data

    def pack(self, layout: str, *values: float) -> None:
        """Values of one size."""
        self.put(struct.pack("<" + layout, *values), struct.calcsize(layout[-1]))

    def text(self, value: str) -> None:
        data = value.encode(errors="replace").replace(b"\0", b"")
        self.put(struct.pack("<I", len(data) + 1) + data + b"\0", 4)

    def texts(self, values: Sequence[str]) -> None:
        self.pack("I", len(values))
        for value in values:
            self.text(value)

    def message(self) -> bytes:
        return b"\0\1\0\0" + self.body


def header(time: float, frame: str) -> bytes:
    """A std_msgs/Header, which aligns to 4."""
    writer = Writer()
    writer.pack("iI", *stamp(time))
    writer.text(frame)
    return bytes(writer.body)
