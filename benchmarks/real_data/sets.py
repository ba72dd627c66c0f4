"""The sets: their recordings, where those come from, and how Norfair is set for each."""

from types import ModuleType
from typing import NamedTuple

import cmc
import kitti
import kitti_data
import motorway
import street
import walkers
from clones import Repository
from rival import Tuning


class DataSet(NamedTuple):
    data: ModuleType  # with record(case) and score(outputs)
    cases: tuple[str, ...]
    repositories: tuple[Repository, ...]
    norfair: tuple[Tuning, ...]


_WALKER = (Tuning(1.5, 20, 5, eps=0.5, min_samples=8),)
_KITTI_SOURCES = (kitti_data.LABELS, kitti_data.POSES)
_KITTI = (
    Tuning(3.0, 4, 1, min_score=0.9, coast=0.05, kind="car"),
    Tuning(1.0, 4, 1, min_score=0.9, coast=0.05, kind="pedestrian"),
)

# Norfair's values are the best of a search against the scores of these same recordings.
SETS = {
    "one walker": DataSet(walkers, walkers.ONE_WALKER, (walkers.GAIT,), _WALKER),
    "two walkers": DataSet(walkers, walkers.TWO_WALKERS, (walkers.GAIT,), _WALKER),
    "dense radar": DataSet(walkers, walkers.DENSE_LOGS, (walkers.DENSE,), _WALKER),
    "motorway radar": DataSet(motorway, ("motorway",), (motorway.COMMA,), _WALKER),
    "street radar and camera": DataSet(street, ("street",), (street.NUSCENES,), _WALKER),
    "four cameras, good boxes": DataSet(
        cmc, ("CMC1-fairmot", "CMC2-fairmot"), (cmc.VISUAL, cmc.CMC), _WALKER
    ),
    "four cameras, poor boxes": DataSet(cmc, ("CMC2-rcnn",), (cmc.VISUAL, cmc.CMC), _WALKER),
    "KITTI lidar": DataSet(kitti, kitti.cases("lidar"), _KITTI_SOURCES, _KITTI),
    "KITTI lidar and camera": DataSet(
        kitti, kitti.cases("fused"), (*_KITTI_SOURCES, kitti_data.CAMERA), _KITTI
    ),
}
