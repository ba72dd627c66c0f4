"""Tracks as serialised TrackArray and Detection3DArray messages."""

import struct
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.prior import Models
from lmb_tracker.messages.outputs import cdr
from lmb_tracker.messages.outputs.bodies import bodies_of
from lmb_tracker.tracking.tracks import Tracks

_UNKNOWN_VARIANCE = 1e6
_POSE = np.dtype([("position", "<f8", 3), ("orientation", "<f8", 4), ("covariance", "<f8", (6, 6))])
_TWIST = np.dtype([("linear", "<f8", 3), ("angular", "<f8", 3), ("covariance", "<f8", (6, 6))])
# The fields of Track.msg that have a fixed size.
_TRACK = np.dtype(
    [
        ("id", "<u8"),
        ("existence", "<f8"),
        ("birth_time", "<i4", 2),
        ("birth_index", "<u4"),
        ("padding", "<u4"),
        ("pose", _POSE),
        ("twist", _TWIST),
        ("size", "<f8", 3),
    ]
)
_BLANK = np.zeros(1, _TRACK)
_BLANK["pose"]["covariance"] = _BLANK["twist"]["covariance"] = _UNKNOWN_VARIANCE * np.eye(6)
_BLANK_BYTES = bytearray(_BLANK)


def _fixed_parts(tracks: Tracks) -> Array:
    rows, axes = np.frombuffer(_BLANK_BYTES * len(tracks), _TRACK), tracks.position.shape[1]
    rows["id"], rows["existence"], rows["size"] = tracks.ids, tracks.existence, tracks.size
    born, nanoseconds = rows["birth_time"], 1000 * np.rint(tracks.birth_time * 1e6).astype(np.int64)
    born[:, 0], born[:, 1] = np.divmod(nanoseconds, 1_000_000_000)
    rows["birth_index"] = tracks.birth_index
    pose, twist = rows["pose"], rows["twist"]
    pose["position"][:, :axes], twist["linear"][:, :axes] = tracks.position, tracks.velocity
    half_heading = tracks.yaw / 2
    pose["orientation"][:, 2] = np.sin(half_heading)
    pose["orientation"][:, 3] = np.cos(half_heading)
    pose["covariance"][:, :axes, :axes] = tracks.covariance[:, :axes, :axes]
    twist["covariance"][:, :axes, :axes] = tracks.covariance[:, axes : 2 * axes, axes : 2 * axes]
    if tracks.mean.shape[1] == 5:  # The coordinated turn's rate.
        twist["angular"][:, 2] = tracks.mean[:, 4]
        twist["covariance"][:, 5, 5] = tracks.covariance[:, 4, 4]
    return rows


class _Rest(NamedTuple):
    """How to pack the rest of a track round its classes' probabilities."""

    pack: Callable[..., bytes]
    before: bytes
    after: bytes
    padding: int


@lru_cache(maxsize=4096)
def _rest(classes: tuple[str, ...], sensors: tuple[str, ...]) -> _Rest:
    before, after = cdr.Writer(), cdr.Writer()
    before.texts(classes)
    before.pack("I", len(classes))
    after.texts(sensors)
    layout = f"<{len(before.body)}s{len(classes)}f{len(after.body)}s"
    padding = -struct.calcsize(layout) % 8
    return _Rest(
        struct.Struct(f"{layout}{padding}x").pack, bytes(before.body), bytes(after.body), padding
    )


def track_array(tracks: Tracks, frame: str) -> bytes:
    writer = cdr.Writer()
    writer.put(cdr.header(tracks.time, frame), 4)
    writer.pack("I", len(tracks))
    if not len(tracks):
        return writer.message()
    writer.put(b"", 8)
    classes, sensors = tracks.classes, tracks.sensors
    rests = list(map(_rest, map(tuple, classes), sensors))
    parts = [writer.message()] * (2 * len(tracks) + 1)
    parts[1::2] = _fixed_parts(tracks).view(f"V{_TRACK.itemsize}").tolist()
    parts[2::2] = [
        pack(before, *own.values(), after)
        for (pack, before, after, _), own in zip(rests, classes, strict=True)
    ]
    parts[-1] = parts[-1][: len(parts[-1]) - rests[-1].padding]
    return b"".join(parts)


def detection_3d_array(tracks: Tracks, models: Models) -> bytes:
    """A hypothesis for each class, scored as existence times the class's probability."""
    writer, header = cdr.Writer(), cdr.header(tracks.time, models.settings.frame)
    writer.put(header, 4)
    writer.pack("I", len(tracks))
    rows, bodies = _fixed_parts(tracks), bodies_of(tracks, models)
    boxes = np.column_stack([bodies.centre, rows["pose"]["orientation"], bodies.size]).astype("<f8")
    for row, box, classes in zip(rows, boxes, tracks.classes, strict=True):
        pose = row["pose"].tobytes()
        writer.put(header, 4)
        writer.pack("I", len(classes) or 1)
        for name, probability in (classes or {"": 1.0}).items():
            writer.text(name)
            writer.pack("d", row["existence"] * probability)
            writer.put(pose, 8)
        writer.put(box.tobytes(), 8)
        writer.text(str(row["id"]))
    return writer.message()
