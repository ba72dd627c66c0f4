"""Open one file of a bag: mcap, sqlite3 or ROS 1. One odd topic must not spoil the others."""

import io
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path, PosixPath
from typing import Any, NamedTuple

from rosbags import rosbag1
from rosbags.rosbag2.storage_mcap import McapReader

_DEFINITION_ENCODINGS = ("ros2msg", "ros2idl", "omgidl")


class Channel(NamedTuple):
    id: int
    topic: str
    type: str
    definition: str  # empty if the bag holds none
    messages: int
    is_ros_1: bool = False


class File(NamedTuple):
    channels: list[Channel]
    read: Callable[[set[int], int, int], Iterator[tuple[int, int, bytes]]]
    """Of these channels, from one time until another: id, nanoseconds and data, as recorded."""
    span: Callable[[], tuple[int, int]]


def open_file(path: Path, stack: ExitStack) -> File:
    if path.suffix == ".db3":
        return _sqlite(path, stack)
    reader = rosbag1.Reader(_Ros1Path(path)) if path.suffix == ".bag" else McapReader(path)
    if isinstance(reader, McapReader):
        reader.schemas = _Schemas()
    reader.open()
    stack.callback(reader.close)
    # With no index, an mcap file is read in the order written.
    messages = reader.messages if path.suffix == ".bag" or reader.chunks else reader.messages_scan

    def read(ids: set[int], start: int, stop: int) -> Iterator[tuple[int, int, bytes]]:
        wanted = [one for one in reader.connections if one.id in ids]
        for one, time, data in messages(wanted, start, stop):
            yield one.id, time, data

    channels = [
        Channel(
            one.id, one.topic, one.msgtype, one.msgdef.data, one.msgcount, path.suffix == ".bag"
        )
        for one in reader.connections
    ]
    return File(channels, read, lambda: _span(reader))


def _span(reader: Any) -> tuple[int, int]:
    times = reader.metadata if isinstance(reader, McapReader) else reader
    return times.start_time, times.end_time


class _Bounded(io.BufferedReader):
    def read(self, size: int | None = -1, /) -> bytes:
        """A plain file would allocate whatever a damaged length asks for."""
        is_large = size is not None and size > io.DEFAULT_BUFFER_SIZE
        return super().read(min(size or 0, os.fstat(self.fileno()).st_size) if is_large else size)


class _Ros1Path(PosixPath):
    def open(self, *_: Any, **__: Any) -> Any:
        return _Bounded(io.FileIO(self))


class _Schemas(dict[int, Any]):
    """Jazzy records an action's feedback with the encoding `unknown`, which rosbags refuses."""

    def __setitem__(self, key: int, schema: Any) -> None:
        is_known = schema.encoding in _DEFINITION_ENCODINGS
        super().__setitem__(key, schema if is_known else schema._replace(encoding="", data=""))


def _sqlite(path: Path, stack: ExitStack) -> File:
    address = f"{path.resolve().as_uri()}?immutable=1"
    database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
    definitions = {}
    if database.execute("PRAGMA table_info(message_definitions)").fetchall():
        query = "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
        definitions = {
            name: text
            for name, encoding, text in database.execute(query)
            if encoding in _DEFINITION_ENCODINGS
        }
    counts = dict(database.execute("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"))
    channels = [
        Channel(number, topic, kind, definitions.get(kind, ""), counts.get(number, 0))
        for number, topic, kind in database.execute("SELECT id, name, type FROM topics ORDER BY id")
    ]

    def read(ids: set[int], start: int, stop: int) -> Iterator[tuple[int, int, bytes]]:
        return database.execute(
            "SELECT topic_id, timestamp, data FROM messages "
            f"WHERE topic_id IN ({', '.join('?' * len(ids))}) "
            "AND timestamp >= ? AND timestamp < ? ORDER BY timestamp",
            [*ids, start, stop],
        )

    ends = "SELECT ifnull(min(timestamp), 0), ifnull(max(timestamp), 0) FROM messages"
    return File(channels, read, lambda: database.execute(ends).fetchone())
