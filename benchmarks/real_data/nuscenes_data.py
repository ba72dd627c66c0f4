"""nuScenes' labels and poses, as mmdetection3d's tables hold them."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from clear_mot import linked
from clones import Repository
from scipy.spatial.transform import Rotation

from lmb_tracker.common.arrays import Array

LABELS = Repository("xiaoxiao0725/fastbev21", "1718ae5f1c623e6eab341f178c352a5c2337b641")
_FURTHEST_STEP = 15.0  # m, between an object's labels


class Pose(NamedTuple):
    shift: Array
    turn: Rotation

    @classmethod
    def of(cls, translation: Sequence[float], wxyz: Sequence[float]) -> "Pose":
        return cls(np.array(translation), Rotation.from_quat(np.roll(wxyz, -1)))

    def apply(self, points: Array) -> Array:
        return self.turn.apply(points) + self.shift


def pose(sample: dict[str, Any], link: str) -> Pose:
    return Pose.of(sample[f"{link}_translation"], sample[f"{link}_rotation"])


@cache
def samples() -> list[dict[str, Any]]:
    """Of the validation scenes, in order."""
    return LABELS.unpickled("data/nuscenes/nuscenes_infos_val.pkl")["infos"]


def ids_of(boxes: Sequence[Array], places: Sequence[Array]) -> list[list[int]]:
    """For each sample. The tables have no ids, but an object keeps its exact size."""
    sizes = ([tuple(size) for size in own[:, 3:6]] for own in boxes)
    return linked(zip(sizes, places, strict=True), _FURTHEST_STEP)
