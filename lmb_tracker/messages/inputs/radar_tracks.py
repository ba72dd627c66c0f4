"""radar_msgs/RadarTracks. Of a velocity only the radial part is used: the radar infers the rest."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.inputs.converter import vectors
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.messages.inputs.walk import Walk
from lmb_tracker.sensing.detections import Detections

_UPPER_TRIANGLE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]
# Codes up to this one say only whether it moves. Higher ones are the vendor's classes.
_DYNAMIC = 2
# In bytes: a track's uuid, and where its classification and covariances lie after that.
_UUID, _CODE_AT, _COVARIANCES_AT = 16, 96, 100
_WALK = Walk()
with _WALK.each():
    _WALK.numbers(_UUID, 1)
    _WALK.numbers(12, 8)
    _WALK.note(0, 0, _CODE_AT)
    _WALK.numbers(1, 2)
    _WALK.numbers(24, 4)


class RadarTracks(SerialisedConverter):
    message_type = "radar_msgs/msg/RadarTracks"

    def convert(self, message: Any) -> Detections:
        tracks = message.tracks
        parts = (part for t in tracks for part in (t.position, t.velocity, t.acceleration, t.size))
        triangles = [(track.position_covariance, track.velocity_covariance) for track in tracks]
        codes = [track.classification for track in tracks]
        return _detections(vectors(parts), np.array(codes), np.array(triangles, float))

    def read(self, cursor: Cursor) -> Detections:
        starts = np.array(cursor.follow(_WALK).values[0], int)
        return _detections(
            cursor.gather("f8", starts, 12),
            cursor.gather("u2", starts + _CODE_AT, 1),
            cursor.gather("f4", starts + _COVARIANCES_AT, 12),
        )


def _detections(parts: Array, codes: Array, triangles: Array) -> Detections:
    points, velocity, _, size = parts.reshape(-1, 4, 3).swapaxes(0, 1)
    of_position, of_velocity = triangles.reshape(-1, 2, 6)[..., _UPPER_TRIANGLE].swapaxes(0, 1)
    sight = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-9)
    codes = codes.astype(int).reshape(-1, 1)
    return Detections(
        points,
        covariance=of_position,
        range_rate=(sight * velocity).sum(axis=1),
        range_rate_std=np.sqrt(np.einsum("mi,mij,mj->m", sight, of_velocity, sight)),
        classes=np.where(codes > _DYNAMIC, codes.astype(str), ""),
        class_scores=np.ones(codes.shape),
        size=size,
    )
