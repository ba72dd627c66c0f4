"""Read ROS 2 and ROS 1 bags, and write ROS 2 bags, a message at a time."""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer

from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.common.files import BAG_SUFFIXES, read_text, whole_or_nothing
from lmb_tracker.parameters.yaml_file import parse_yaml
from lmb_tracker.parameters.yaml_limits import MOST_BYTES
from lmb_tracker.recordings.decoder import Decoder
from lmb_tracker.recordings.message_types import known_types
from lmb_tracker.recordings.salvage import (
    apply_journals,
    journals_of,
    salvage,
    unpack_file,
    unpacked,
)
from lmb_tracker.recordings.storage import Channel, File, open_file

_FOR_EVER = 2**63 - 1


class Bag:
    """A bag's folder, or one of its files. Of a damaged one, what can be read.

    Topics come from the files themselves, since people edit metadata.yaml.
    """

    def __init__(self, path: str | Path, stack: ExitStack) -> None:
        self.path, self._stack = Path(path), stack
        self._faults: list[str] = []
        self._files: list[File] = []
        self._decoders: dict[tuple[str, str], Decoder] = {}
        for file in self._paths():
            try:
                self._files.append(self._opened_or_salvaged(file))
            except Exception as error:
                self._faults.append(f"nothing in {file.name} can be read: {error}")
        self._channels = [one for file in self._files for one in file.channels]
        self.types: dict[str, str] = {one.topic: one.type for one in self._channels}
        cause = " ".join("; ".join(self._faults[:3]).split())
        if not self._channels:
            raise InputError(
                f"{self.path}: not a readable rosbag2 bag (mcap or sqlite3) or ROS 1 bag: "
                + (cause or "it has no topics")
            )
        if cause:
            warning = f"may be truncated or damaged, so only what can be read is used: {cause}"
            warnings.warn(f"{self.path}: {warning}", InputWarning, 2)

    def _paths(self) -> list[Path]:
        files = list(self.path.iterdir()) if self.path.is_dir() else [self.path]
        files = [file for file in files if file.suffix in BAG_SUFFIXES and file.is_file()]
        # Compression that was cut short leaves the plain file, which is whole.
        files = [file for file in files if file.with_suffix("") not in files]
        files.sort(key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(9), file.name))
        of_ros_2 = [file for file in files if file.suffix != ".bag"]
        if not files:
            inner = ", ".join(str(one.parent) for one in self.path.glob("*/metadata.yaml"))
            self._faults.append("it has no .mcap, .db3 or .bag file" + (inner and f"; try {inner}"))
        return self._listed(of_ros_2) if of_ros_2 and self.path.is_dir() else files

    def _listed(self, files: list[Path]) -> list[Path]:
        """Those that metadata.yaml names; or all, if it does not fit the folder."""
        try:
            tree = parse_yaml(read_text(self.path / "metadata.yaml", MOST_BYTES), "metadata.yaml")
            entries = tree["rosbag2_bagfile_information"]["relative_file_paths"]
            listed = [self.path / Path(entry).name for entry in entries]
        except (InputError, KeyError, TypeError):
            self._faults.append("it has no metadata.yaml that lists its files")
            return files
        if missing := [file.name for file in listed if file not in files]:
            self._faults.append(f"metadata.yaml names {missing[0]}, which is missing")
        return files if missing or not listed else listed

    def _opened_or_salvaged(self, file: Path) -> File:
        if file.suffix == ".zstd":
            packed, file = file, self._scratch(file.stem)
            unpack_file(packed, file)
        elif journals := journals_of(file):
            try:
                apply_journals(file, copy := self._scratch(file.name))
                file = copy
            except (OSError, sqlite3.Error) as error:
                self._faults.append(f"{journals[0].name} cannot be applied: {error}")
        try:
            return open_file(file, self._stack)
        except Exception as error:
            if file.suffix == ".bag":
                raise InputError(f"{error} If it was cut short, run rosbag reindex") from error
            salvage(file, copy := self._scratch(file.name))
            opened = open_file(copy, self._stack)
            self._faults.append(f"{file.name}: {error}")
            return opened

    def _scratch(self, name: str) -> Path:
        return Path(self._stack.enter_context(tempfile.TemporaryDirectory()), name)

    def count(self, topics: Collection[str]) -> int:
        return sum(one.messages for one in self._channels if one.topic in topics)

    def span(self) -> tuple[int, int]:
        """The first and last times of recording, in nanoseconds."""
        starts, ends = zip(*(file.span() for file in self._files), strict=True)
        return min(starts), max(ends)

    def messages(
        self, topics: Collection[str], start: int = -_FOR_EVER, stop: int = _FOR_EVER
    ) -> Iterator[tuple[str, float, bytes]]:
        """Topic, time of recording and the message as CDR. The limits are in nanoseconds."""
        for file in self._files:
            wanted = {one.id: one for one in file.channels if one.topic in topics}
            to_cdr = {
                number: self._decoder(one).from_ros_1 if one.is_ros_1 else unpacked
                for number, one in wanted.items()
            }
            try:
                for number, nanoseconds, data in (
                    file.read(set(wanted), start, stop) if wanted else ()
                ):
                    yield wanted[number].topic, nanoseconds / 1e9, to_cdr[number](data)
            except Exception as error:
                warnings.warn(f"{self.path}: damaged part way: {error}", InputWarning, 2)

    def deserialiser(self, topic: str) -> Decoder:
        channels = [
            one for one in self._channels if (one.topic, one.type) == (topic, self.types[topic])
        ]
        return self._decoder(channels[0])

    def _decoder(self, channel: Channel) -> Decoder:
        if (key := (channel.type, channel.definition)) not in self._decoders:
            try:
                self._decoders[key] = Decoder(channel)
            except InputError as error:
                raise InputError(f"{self.path}: {error}") from None
        return self._decoders[key]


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
