"""A bag's detections as points on the ground, as a user of Norfair would prepare them."""

import bisect
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import legs
import numpy as np
from bags import STORE, seconds
from rosbags.rosbag2 import Reader
from scipy.spatial.transform import Rotation

from lmb_tracker.common.arrays import Array

_UNDISTORTING_STEPS = 5


class Scan(NamedTuple):
    time: float
    points: Array  # (m, 2), in the fixed frame
    speed: Array | None = None  # of a radar's returns, where that is over the ground
    score: Array | None = None
    classes: Array | None = None
    yaw: Array | None = None


class _Frames:
    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._history: dict[str, tuple[list[float], list[Array]]] = defaultdict(lambda: ([], []))

    def add(self, link: Any) -> None:
        shift, turn, matrix = link.transform.translation, link.transform.rotation, np.eye(4)
        matrix[:3, :3] = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
        matrix[:3, 3] = shift.x, shift.y, shift.z
        self._parents[link.child_frame_id] = link.header.frame_id
        times, matrices = self._history[link.child_frame_id]
        times.append(seconds(link.header))
        matrices.append(matrix)

    def to_fixed(self, frame: str, time: float) -> Array:
        """Linear between, or beyond, the two nearest transforms."""
        if frame not in self._parents:
            return np.eye(4)
        times, matrices = self._history[frame]
        own, after = matrices[0], min(max(bisect.bisect(times, time), 1), len(times) - 1)
        if after and (step := times[after] - times[after - 1]):
            share = (time - times[after]) / step
            own = matrices[after] + share * (matrices[after] - matrices[after - 1])
        return self.to_fixed(self._parents[frame], time) @ own


def _placed(points: Any, pose: Array) -> Array:
    return np.reshape(points, (-1, 3)) @ pose[:2, :3].T + pose[:2, 3]


def _cloud(time: float, message: Any, pose: Array) -> Scan:
    names = [field.name for field in message.fields]
    columns = dict(zip(names, message.data.view("<f4").reshape(-1, len(names)).T, strict=True))
    speed = (
        columns["velocity"]
        if "velocity" in columns
        else np.hypot(columns["vx_comp"], columns["vy_comp"])
    )
    return Scan(
        time, _placed(np.column_stack([columns[axis] for axis in "xyz"]), pose), np.abs(speed)
    )


def _radar_tracks(time: float, message: Any, pose: Array) -> Scan:
    places = [track.position for track in message.tracks]
    return Scan(time, _placed([(at.x, at.y, at.z) for at in places], pose))


def _poses(time: float, message: Any, pose: Array) -> Scan:
    places = [one.position for one in message.poses]
    return Scan(time, _placed([(at.x, at.y, at.z) for at in places], pose))


def _laser(time: float, message: Any, pose: Array) -> Scan:
    return Scan(time, legs.people(message) @ pose[:2, :2].T + pose[:2, 3])


def _hypotheses(message: Any) -> dict[str, Array]:
    guesses = [detection.results[0].hypothesis for detection in message.detections]
    return {
        "score": np.array([guess.score for guess in guesses]),
        "classes": np.array([guess.class_id for guess in guesses], str),
    }


def _boxes_3d(time: float, message: Any, pose: Array) -> Scan:
    centres = [detection.bbox.center for detection in message.detections]
    points = _placed([(at.position.x, at.position.y, at.position.z) for at in centres], pose)
    yaw = 2 * np.array([np.arctan2(at.orientation.z, at.orientation.w) for at in centres])
    return Scan(time, points, yaw=yaw + np.arctan2(pose[1, 0], pose[0, 0]), **_hypotheses(message))


def _rays(pixels: Array, info: Any) -> Array:
    """In the optical frame. The sets' cameras have radial distortion at most."""
    rays = pixels @ np.linalg.inv(info.k.reshape(3, 3)).T
    distorted, (k1, k2, _, _, k3) = rays[:, :2].copy(), info.d
    for _ in range(_UNDISTORTING_STEPS * info.d.any()):
        squared = (rays[:, :2] ** 2).sum(axis=1, keepdims=True)
        rays[:, :2] = distorted / np.polyval([k3, k2, k1, 1], squared)
    return rays


def _feet(time: float, message: Any, pose: Array, info: Any) -> Scan:
    """Where the ray through the middle of each box's lower edge meets the ground."""
    boxes = [detection.bbox for detection in message.detections]
    pixels = [(box.center.position.x, box.center.position.y + box.size_y / 2, 1) for box in boxes]
    rays = _rays(np.reshape(pixels, (-1, 3)), info) @ pose[:3, :3].T
    points = pose[:2, 3] + rays[:, :2] * pose[2, 3] / np.maximum(-rays[:, 2:], 1e-3)
    return Scan(time, points, **_hypotheses(message))


_READERS = {
    "PointCloud2": _cloud,
    "RadarTracks": _radar_tracks,
    "Detection3DArray": _boxes_3d,
    "PoseArray": _poses,
    "LaserScan": _laser,
}


def scans(bag: Path, uses_cameras: bool) -> Iterator[Scan]:
    """In order of arrival. Unless cameras are used, their messages are not even read."""
    frames, infos = _Frames(), {}
    with Reader(bag) as reader:
        used = [one for one in reader.connections if uses_cameras or "/cam" not in one.topic]
        for connection, _, data in reader.messages(used):
            message = STORE.deserialize_cdr(data, connection.msgtype)
            if (kind := connection.msgtype.rpartition("/")[2]) == "TFMessage":
                for link in message.transforms:
                    frames.add(link)
                continue
            time, frame = seconds(message.header), message.header.frame_id
            if kind == "CameraInfo":
                infos[frame] = message
            elif kind == "Detection2DArray":
                yield _feet(time, message, frames.to_fixed(frame, time), infos[frame])
            else:
                yield _READERS[kind](time, message, frames.to_fixed(frame, time))
