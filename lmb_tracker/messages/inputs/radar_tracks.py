"""radar_msgs/RadarTracks. Of a velocity only the radial part is used: the radar infers the rest."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.messages.inputs.converter import vectors
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.messages.inputs.walk import Walk
from lmb_tracker.sensing.detections import Detections

_UPPER_TRIANGLE = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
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
        starts = cursor.follow(_WALK).values[0]
        return _detections(
            cursor.gather("f8", starts, 12),
            cursor.gather("u2", starts, 1, _CODE_AT),
            cursor.gather("f4", starts, 12, _COVARIANCES_AT),
        )


def _detections(parts: Array, codes: Array, triangles: Array) -> Detections:
    parts, matrices = parts.reshape(-1, 4, 3), triangles.reshape(-1, 2, 6).take(_UPPER_TRIANGLE, 2)
    points, velocity, size = parts[:, 0], parts[:, 1], parts[:, 3]
    sight = points / np.maximum(lengths(points), 1e-9)[:, None]
    names = [str(int(code)) if code > _DYNAMIC else "" for code in codes.ravel().tolist()]
    return Detections(
        points,
        covariance=matrices[:, 0],
        range_rate=np.einsum("mi,mi->m", sight, velocity),
        range_rate_std=np.sqrt(np.einsum("mi,mij,mj->m", sight, matrices[:, 1], sight)),
        classes=np.array(names, str).reshape(-1, 1),
        class_scores=np.ones((len(names), 1)),
        size=size,
    )
