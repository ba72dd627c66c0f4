"""Tracks as serialised TrackArray and Detection3DArray messages."""

from functools import lru_cache

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.outputs import cdr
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


def _fixed_parts(tracks: Tracks) -> Array:
    rows, axes = np.zeros(len(tracks), _TRACK), tracks.position.shape[1]
    rows["id"], rows["existence"], rows["size"] = tracks.ids, tracks.existence, tracks.size
    seconds, microseconds = np.divmod(np.round(tracks.birth_time * 1e6), 1e6)
    rows["birth_time"] = np.column_stack([seconds, 1000 * microseconds])
    rows["birth_index"] = tracks.birth_index
    pose, twist = rows["pose"], rows["twist"]
    pose["position"][:, :axes], twist["linear"][:, :axes] = tracks.position, tracks.velocity
    half_heading = np.arctan2(tracks.velocity[:, 1], tracks.velocity[:, 0]) / 2
    pose["orientation"][:, 2] = np.sin(half_heading)
    pose["orientation"][:, 3] = np.cos(half_heading)
    pose["covariance"] = twist["covariance"] = _UNKNOWN_VARIANCE * np.eye(6)
    pose["covariance"][:, :axes, :axes] = tracks.covariance[:, :axes, :axes]
    twist["covariance"][:, :axes, :axes] = tracks.covariance[:, axes : 2 * axes, axes : 2 * axes]
    if tracks.mean.shape[1] == 5:  # The coordinated turn's rate.
        twist["angular"][:, 2] = tracks.mean[:, 4]
        twist["covariance"][:, 5, 5] = tracks.covariance[:, 4, 4]
    return rows


@lru_cache(maxsize=1024)
def _texts(values: tuple[str, ...]) -> bytes:
    writer = cdr.Writer()
    writer.texts(values)
    return bytes(writer.body) + bytes(-len(writer.body) % 4)


def track_array(tracks: Tracks, frame: str) -> bytes:
    writer = cdr.Writer()
    writer.put(cdr.header(tracks.time, frame), 4)
    writer.pack("I", len(tracks))
    if not len(tracks):
        return writer.message()
    fixed, size, no_classes = memoryview(_fixed_parts(tracks).tobytes()), _TRACK.itemsize, bytes(8)
    for row, (classes, sensors) in enumerate(zip(tracks.classes, tracks.sensors, strict=True)):
        writer.put(fixed[row * size : (row + 1) * size], 8)
        if classes:
            writer.body += _texts(tuple(classes))
            writer.pack(f"I{len(classes)}f", len(classes), *classes.values())
        else:
            writer.body += no_classes
        writer.body += _texts(sensors)
    return writer.message()


def detection_3d_array(tracks: Tracks, frame: str) -> bytes:
    """A hypothesis for each class, scored as existence times the class's probability."""
    writer, header = cdr.Writer(), cdr.header(tracks.time, frame)
    writer.put(header, 4)
    writer.pack("I", len(tracks))
    for row, classes in zip(_fixed_parts(tracks), tracks.classes, strict=True):
        pose = row["pose"].tobytes()
        writer.put(header, 4)
        writer.pack("I", len(classes) or 1)
        for name, probability in (classes or {"": 1.0}).items():
            writer.text(name)
            writer.pack("d", row["existence"] * probability)
            writer.put(pose, 8)
        writer.put(pose[: 7 * 8] + row["size"].tobytes(), 8)
        writer.text(str(row["id"]))
    return writer.message()
