"""Part of a recording, held in memory so that the tracker can run over it again and again."""

import itertools
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from lmb_tracker.common.errors import InputError
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.recordings.detections_csv import CsvScan, read_detections

if TYPE_CHECKING:
    from lmb_tracker.recordings.bag import Bag

# An excerpt ends at the first of these. They bound the time and memory that `init` takes.
_MOST_SCANS, _MOST_SECONDS, _MOST_BYTES = 1200, 300.0, 12e6
_MOST_OTHER_MESSAGES = 20_000
_MOST_EXCERPTS = 12
_MOST_CSV_BYTES = 4_000_000


class Excerpt(Protocol):
    def play(self, replay: Replay) -> Iterator[None]:
        """Feed it to the replay, yielding after each message."""


class BagExcerpt:
    """Stands for its bag, but has only these messages."""

    def __init__(self, bag: "Bag", held: list[tuple[str, float, bytes]]) -> None:
        self._bag, self._held = bag, held

    def __getattr__(self, name: str) -> Any:
        return getattr(self._bag, name)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, bytes]]:
        return (message for message in self._held if message[0] in topics)

    def play(self, replay: Replay) -> Iterator[None]:
        from lmb_tracker.recordings.bag_recording import BagRecording

        return iter(BagRecording(self, replay))  # type: ignore[arg-type]


def bag_excerpts(bag: "Bag", sensors: Collection[str], infos: Collection[str]) -> Iterator[Excerpt]:
    """One after another from the start. Each keeps the static transforms and the CameraInfo."""
    from lmb_tracker.recordings.bag_recording import tf_topics

    messages = bag.messages([*sensors, *infos, *tf_topics(bag, sensors), "/clock"])
    lasting: dict[object, tuple[str, bytes]] = {}
    for first in itertools.islice(messages, _MOST_EXCERPTS):
        held, scans, size = [(topic, first[1], data) for topic, data in lasting.values()], 0, 0
        ticked = -np.inf
        for message in itertools.chain([first], messages):
            topic, recorded, data = message
            if topic == "/clock":
                if abs(recorded - ticked) < 0.01:
                    continue
                ticked = recorded
            held.append(message)
            if topic in sensors:
                scans, size = scans + 1, size + len(data)
            elif topic in infos or topic.endswith("_static"):
                lasting[topic if topic in infos else bytes(data[12:])] = topic, data
            is_full = scans >= _MOST_SCANS or size > _MOST_BYTES or len(held) > _MOST_OTHER_MESSAGES
            if is_full or recorded - first[1] > _MOST_SECONDS:
                break
        yield BagExcerpt(bag, held)


class CsvExcerpt:
    def __init__(self, scans: list[CsvScan]) -> None:
        self.scans = scans
        self.arrivals = np.maximum.accumulate([scan.time for scan in scans]).tolist()

    def play(self, replay: Replay) -> Iterator[None]:
        for now, scan in zip(self.arrivals, self.scans, strict=True):
            replay.set_clock(now)
            if scan.sensor in replay.intakes:
                replay.receive(scan.sensor, scan.reading())
            yield


def csv_scans(path: str) -> list[CsvScan]:
    """From the start of the file, as a whole table of text would fill the memory."""
    source = Path(path).expanduser()
    if not source.is_file() or source.stat().st_size <= _MOST_CSV_BYTES:
        return read_detections(path)
    with source.open("rb") as file:
        head = file.read(_MOST_CSV_BYTES)
    end = max(head.rfind(b"\n"), head.rfind(b"\r")) + 1
    end += head[end : end + 1] == b"\0" and end % 2  # The rest of that character, in UTF-16.
    with tempfile.TemporaryDirectory() as folder:
        (start := Path(folder, "start.csv")).write_bytes(head[:end])
        try:
            scans = read_detections(start)
        except InputError as error:
            raise InputError(str(error).replace(str(start), path)) from None
    return scans[:-1] or scans


def csv_excerpts(scans: list[CsvScan]) -> Iterator[Excerpt]:
    """Rows cost less than messages, so these are longer."""
    for first in range(0, len(scans), 2 * _MOST_SCANS)[:_MOST_EXCERPTS]:
        yield CsvExcerpt(scans[first : first + 2 * _MOST_SCANS])
