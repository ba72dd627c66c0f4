"""Read and write rosbag2 bags, a message at a time."""

import re
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rosbags import interfaces
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import get_types_from_msg

from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.common.files import BAG_SUFFIXES, whole_or_nothing
from lmb_tracker.recordings.message_types import known_types
from lmb_tracker.recordings.salvage import salvage, unpack_file, unpacked


class UnreadableError(InputError):
    """One message is damaged."""


class Bag:
    """A bag's folder, or one of its files. Of a damaged one, what can be read."""

    def __init__(self, path: str | Path, stack: ExitStack) -> None:
        self.path, self._stack = Path(path), stack
        self._sources: list[tuple[Any, Callable[..., Iterator[Any]]]] = []
        try:
            reader = stack.enter_context(Reader(self.path))
            self._sources.append((reader.connections, reader.messages))
        except Exception as error:
            self._open_files_singly(" ".join(str(error).split()))
        self._connections = [one for connections, _ in self._sources for one in connections]
        self.types: dict[str, str] = {one.topic: one.msgtype for one in self._connections}

    def _open_files_singly(self, cause: str) -> None:
        files = list(self.path.iterdir()) if self.path.is_dir() else [self.path]
        files = [file for file in files if file.suffix in BAG_SUFFIXES]
        if not files:
            inner = ", ".join(str(one.parent) for one in self.path.glob("*/metadata.yaml"))
            cause = "it has no .mcap or .db3 file" + (inner and f"; try {inner}")
        elif self.path.is_dir() and not (self.path / "metadata.yaml").exists():
            cause = "it has no metadata.yaml"
        elif self.path.suffix == ".zstd":
            cause = "it was named without its folder"
        # Compression that was cut short leaves the plain file, which is whole.
        files = [file for file in files if file.with_suffix("") not in files]
        for file in sorted(
            files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(9), file.name)
        ):
            try:
                self._sources.append(self._opened_or_salvaged(file))
            except Exception as error:
                warnings.warn(f"{file}: nothing in it can be read: {error}", InputWarning, 2)
        if not any(connections for connections, _ in self._sources):
            raise InputError(f"{self.path}: not a readable rosbag2 bag (mcap or sqlite3): {cause}")
        warning = (
            f"{self.path}: may be truncated or damaged, so only what can be read is used: {cause}"
        )
        warnings.warn(warning, InputWarning, 2)

    def _opened_or_salvaged(self, file: Path) -> tuple[Any, Callable[..., Iterator[Any]]]:
        if file.suffix == ".zstd":
            packed, file = file, self._scratch(file.stem)
            unpack_file(packed, file)
        try:
            reader = self._stack.enter_context(Reader(file))
            return reader.connections, reader.messages
        except Exception:
            copy = self._scratch(file.name)
            salvage(file, copy)
            reader = self._stack.enter_context(Reader(copy))
            # With its index gone, an mcap file is read in the order written.
            return reader.connections, getattr(reader.storage, "messages_scan", reader.messages)

    def _scratch(self, name: str) -> Path:
        return Path(self._stack.enter_context(tempfile.TemporaryDirectory()), name)

    def count(self, topics: Collection[str]) -> int:
        return sum(one.msgcount for one in self._connections if one.topic in topics)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, bytes]]:
        """Topic, time of recording and serialised message."""
        for connections, read in self._sources:
            if wanted := [one for one in connections if one.topic in topics]:
                try:
                    for connection, nanoseconds, data in read(wanted):
                        yield connection.topic, nanoseconds / 1e9, unpacked(data)
                except Exception as error:
                    warnings.warn(f"{self.path}: damaged part way: {error}", InputWarning, 2)

    def deserialiser(self, topic: str) -> Callable[[bytes], Any]:
        store, message_type = known_types(), self.types[topic]
        if message_type not in store.types:
            text = next(one.msgdef.data for one in self._connections if one.topic == topic)
            if not text:
                raise InputError(f"{self.path}: does not hold the definition of {message_type}")
            types = get_types_from_msg(text, message_type)
            store.register({name: kind for name, kind in types.items() if name not in store.types})

        def deserialise(data: bytes) -> Any:
            try:
                return store.deserialize_cdr(data, message_type)
            except Exception as error:
                raise UnreadableError(f"a message is not a {message_type}: {error!r}") from error

        return deserialise


@contextmanager
def opened(path: str | Path) -> Iterator[Bag]:
    if not Path(path).exists():
        raise InputError(f"{path}: No such file or directory")
    with ExitStack() as stack:
        yield Bag(path, stack)


@contextmanager
def writer(
    path: str | Path, types: Mapping[str, str]
) -> Iterator[Callable[[str, float, bytes], None]]:
    """Write an mcap bag of these topics and types: a new folder, or one file if named .mcap."""
    forever = interfaces.QosTime(0, 0)
    latched = interfaces.Qos(
        interfaces.QosHistory.KEEP_LAST,
        1,
        interfaces.QosReliability.RELIABLE,
        interfaces.QosDurability.TRANSIENT_LOCAL,
        forever,
        forever,
        interfaces.QosLiveliness.AUTOMATIC,
        forever,
        False,
    )
    with whole_or_nothing(path) as scratch:
        is_one_file = scratch.suffix == ".mcap"
        folder = scratch.with_suffix("") if is_one_file else scratch
        with Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP) as bag:
            connections = {
                topic: bag.add_connection(
                    topic,
                    message_type,
                    typestore=known_types(),
                    offered_qos_profiles=[latched] if topic == "/tf_static" else [],
                )
                for topic, message_type in types.items()
            }
            yield lambda topic, time, data: bag.write(
                connections[topic], max(round(time * 1e9), 0), data
            )
        if is_one_file:
            (folder / scratch.name).rename(scratch)
