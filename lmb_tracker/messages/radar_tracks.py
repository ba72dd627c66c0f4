"""radar_msgs/RadarTracks. Of a velocity only the radial part is used: the radar infers the rest."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.detections import Detections
from lmb_tracker.messages.converter import Converter, vectors

_UPPER_TRIANGLE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]
# Codes up to this one say only whether it moves. Higher ones are the vendor's classes.
_DYNAMIC = 2


def _matrices(triangles: list[Any]) -> Array:
    return np.array(triangles, float).reshape(-1, 6)[:, _UPPER_TRIANGLE]


class RadarTracks(Converter):
    message_type = "radar_msgs/msg/RadarTracks"

    def convert(self, message: Any) -> Detections:
        tracks = message.tracks
        points = vectors(track.position for track in tracks)
        sight = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-9)
        velocity_covariance = _matrices([track.velocity_covariance for track in tracks])
        codes = np.array([track.classification for track in tracks], int).reshape(-1, 1)
        return Detections(
            points,
            covariance=_matrices([track.position_covariance for track in tracks]),
            range_rate=(sight * vectors(track.velocity for track in tracks)).sum(axis=1),
            range_rate_std=np.sqrt(np.einsum("mi,mij,mj->m", sight, velocity_covariance, sight)),
            classes=np.where(codes > _DYNAMIC, codes.astype(str), ""),
            class_scores=np.ones(codes.shape),
            size=vectors(track.size for track in tracks),
        )
