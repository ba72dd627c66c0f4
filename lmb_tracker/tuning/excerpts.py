"""Excerpts from across a recording, held in memory so that they can be tracked many times."""

import itertools
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from lmb_tracker.common.errors import InputError
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.recordings.detections_csv import CsvScan, read_detections

if TYPE_CHECKING:
    from lmb_tracker.recordings.bag import Bag

_PARTS = 4
# A stretch ends when it reaches any of these limits, which bound the time and memory of `init`.
_SCANS_A_SENSOR, _MOST_SCANS, _MOST_MESSAGES = 300, 600, 6000
_MOST_SECONDS, _MOST_BYTES = 300.0, 3e6
_MOST_CSV_BYTES, _MOST_BAG_BYTES = 4_000_000, 2_000_000_000  # larger files are read in part
_LEAST_PIECE = 15.0  # s
_BYTES_A_ROW = 100
_HEADER_LINES = 50


class Excerpt(Protocol):
    cuts: int
    """The number of places where the excerpt skips part of the recording."""

    def play(self, replay: Replay) -> Iterator[None]:
        """Feed the excerpt to the replay, yielding after each message."""


class _Entry(NamedTuple):
    number: int
    time: float
    size: int  # in bytes, or 0 for a message that is not a scan
    content: Any


@dataclass
class _Stretch:
    entries: list[_Entry] = field(default_factory=list)
    scans: int = 0
    size: int = 0

    def add(self, entry: _Entry) -> None:
        self.entries.append(entry)
        self.scans, self.size = self.scans + bool(entry.size), self.size + entry.size

    def is_full(self, sensors: int) -> bool:
        return (
            self.scans >= min(_SCANS_A_SENSOR * sensors, _MOST_SCANS)
            or self.size > _MOST_BYTES
            or len(self.entries) > _MOST_MESSAGES
            or self.entries[-1].time - self.entries[0].time > _MOST_SECONDS
        )


def _sampled(entries: Iterable[_Entry], scans: int, sensors: int) -> tuple[list[_Entry], int]:
    """The entries of the busiest stretch in each part of the recording, and the number of cuts."""
    busiest, stretch, passed = [_Stretch() for _ in range(_PARTS)], _Stretch(), 0
    for entry in entries:
        part = min(passed * _PARTS // max(scans, 1), _PARTS - 1)
        stretch.add(entry)
        passed += bool(entry.size)
        if stretch.size > busiest[part].size:
            busiest[part] = stretch
        if stretch.is_full(sensors) or part < passed * _PARTS // max(scans, 1) < _PARTS:
            stretch = _Stretch()
    kept = [entry for stretch in busiest for entry in stretch.entries]
    skipped = {entry.number - place for place, entry in enumerate(kept) if entry.size}
    return kept, max(len(skipped) - 1, 0)


class BagExcerpt:
    """A stand-in for a bag, with fewer messages. Static transforms and CameraInfo are kept."""

    def __init__(self, bag: "Bag", sensors: Collection[str], infos: Collection[str]) -> None:
        from lmb_tracker.recordings.bag_recording import tf_topics

        self._bag, lasting = bag, dict[object, _Entry]()
        topics = [*sensors, *infos, *tf_topics(bag, sensors), "/clock"]
        files = bag.path.iterdir() if bag.path.is_dir() else [bag.path]
        share = _MOST_BAG_BYTES / sum(file.stat().st_size for file in files)
        if share < 1:
            share = max(share, _PARTS * _LEAST_PIECE * 1e9 / max(np.ptp(bag.span()), 1))
        scans = round(min(share, 1) * bag.count(sensors))

        def entries() -> Iterator[_Entry]:
            numbers, ticked = itertools.count(), -np.inf
            for piece in _bag_pieces(bag, topics, share):
                next(numbers)
                for message in piece:
                    topic, recorded, data = message
                    if topic == "/clock":
                        if abs(recorded - ticked) < 0.01:
                            continue
                        ticked = recorded
                    entry = _Entry(next(numbers), recorded, len(data) * (topic in sensors), message)
                    if topic in infos or topic.endswith("_static"):
                        lasting.setdefault(topic if topic in infos else bytes(data[12:]), entry)
                    yield entry

        kept, self.cuts = _sampled(entries(), scans, len(sensors))
        by_number = {entry.number: entry.content for entry in (*kept, *lasting.values())}
        self._held = [by_number[number] for number in sorted(by_number)]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._bag, name)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, bytes]]:
        return (message for message in self._held if message[0] in topics)

    def play(self, replay: Replay) -> Iterator[None]:
        from lmb_tracker.recordings.bag_recording import BagRecording

        return iter(BagRecording(self, replay))  # type: ignore[arg-type]


def _bag_pieces(
    bag: "Bag", topics: list[str], share: float
) -> Iterator[Iterator[tuple[str, float, bytes]]]:
    """A bag with images in it takes minutes to unpack, so only `share` of each part is read."""
    if share >= 1:
        yield bag.messages(topics)
        return
    edges = np.linspace(*bag.span(), _PARTS + 1)
    static = [topic for topic in topics if topic.endswith("_static")]
    for start, end in itertools.pairwise(edges.tolist()):
        stop = round(start + share * (end - start))
        start = round(start) if start > edges[0] else 0
        yield itertools.chain(
            bag.messages(topics, start, stop), bag.messages(static, stop, round(end))
        )


class CsvExcerpt:
    def __init__(self, path: str) -> None:
        scans = [(k, scan) for k, piece in enumerate(_csv_pieces(path)) for scan in piece]
        entries = (
            _Entry(number + piece, scan.time, 1 + _BYTES_A_ROW * len(scan.detections), scan)
            for number, (piece, scan) in enumerate(scans)
        )
        kept, self.cuts = _sampled(entries, len(scans), len({scan.sensor for _, scan in scans}))
        self.scans: list[CsvScan] = [entry.content for entry in kept]
        self.arrivals = np.maximum.accumulate([scan.time for scan in self.scans]).tolist()

    def play(self, replay: Replay) -> Iterator[None]:
        for now, scan in zip(self.arrivals, self.scans, strict=True):
            replay.set_clock(now)
            if scan.sensor in replay.intakes:
                replay.receive(scan.sensor, scan.reading())
            yield


def _csv_pieces(path: str) -> list[list[CsvScan]]:
    """The scans of a CSV file. A long file would fill the memory, so only pieces of it are read."""
    source = Path(path).expanduser()
    if not source.is_file() or (size := source.stat().st_size) <= _MOST_CSV_BYTES:
        return [read_detections(path)]
    length, pieces, passed = _MOST_CSV_BYTES // _PARTS // 4 * 4, [], 0
    starts = {round(start) for start in np.linspace(0, size // length - 1, _PARTS)}
    with source.open("rb") as file:
        for number, block in enumerate(iter(lambda: file.read(length), b"")):
            if not number:
                newline = b"\n" if b"\n" in block else b"\r"
            ends = _line_ends(block, newline) if number in starts else []
            if len(ends) > 1 and not number:
                head = block[: ends[min(_HEADER_LINES, len(ends)) - 1]]
                pieces.append(_read_piece(path, block[: ends[-1]], 0))
            elif len(ends) > 1 and pieces:
                repeated = head.count(newline)
                scans = _read_piece(path, head + block[ends[0] : ends[-1]], passed + 1 - repeated)
                pieces.append([scan for scan in scans if scan.line > repeated][1:])
            passed += block.count(newline)
    return pieces or [read_detections(path)]


def _line_ends(block: bytes, newline: bytes) -> list[int]:
    """The offset after each newline, including the newline's second byte in UTF-16."""
    ends = (found.end() for found in re.finditer(newline, block))
    return [end + (block[end : end + 1] == b"\0" and end % 2) for end in ends]


def _read_piece(path: str, text: bytes, skipped_lines: int) -> list[CsvScan]:
    """Parse a piece of a CSV file, and drop its last scan, which may be cut short."""
    with tempfile.TemporaryDirectory() as folder:
        (piece := Path(folder, "piece.csv")).write_bytes(text)
        try:
            scans = read_detections(piece)
        except InputError as error:
            where = re.escape(str(piece)) + r"(?::(\d+))?"
            raise InputError(
                re.sub(
                    where,
                    lambda at: f"{path}:{int(at[1]) + skipped_lines}" if at[1] else path,
                    str(error),
                )
            ) from None
    return scans[:-1] or scans
