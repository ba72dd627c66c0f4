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


# Norfair's values come from a search against the scores of these same recordings.
_ONE_WALKER = (Tuning(1.5, 35, 8, eps=0.5, min_samples=6),)
_TWO_WALKERS = (Tuning(1.5, 20, 5, eps=0.5, min_samples=10),)
_DENSE = (Tuning(1.5, 30, 3, eps=0.7, min_samples=10, min_speed=0.1),)
_MOTORWAY = (Tuning(4.0, 2, 0, eps=2.2, coast=0.01, process_noise=10),)
_STREET = (Tuning(5.0, 3, 0, eps=1.0, min_speed=0.5, process_noise=1),)
_GOOD_BOXES = (Tuning(1.0, 14, 2, eps=0.3, min_samples=2, coast=0.3, process_noise=1),)
_POOR_BOXES = (
    Tuning(1.5, 8, 2, eps=0.3, min_samples=2, min_score=0.5, coast=0.8, process_noise=1),
)
_KITTI = (
    Tuning(2.1, 15, 2, min_score=0.7, coast=0.15, process_noise=1, kind="car"),
    Tuning(0.7, 8, 1, min_score=0.9, coast=0.15, process_noise=10, kind="pedestrian"),
)
_CURTIN, _LIDAR = (cmc.VISUAL, cmc.CMC), (kitti_data.LABELS, kitti_data.POSES)

SETS = {
    "one walker": DataSet(walkers, walkers.ONE_WALKER, (walkers.GAIT,), _ONE_WALKER),
    "two walkers": DataSet(walkers, walkers.TWO_WALKERS, (walkers.GAIT,), _TWO_WALKERS),
    "dense radar": DataSet(walkers, walkers.DENSE_LOGS, (walkers.DENSE,), _DENSE),
    "motorway radar": DataSet(motorway, ("motorway",), (motorway.COMMA,), _MOTORWAY),
    "street radar and camera": DataSet(street, ("street",), (street.NUSCENES,), _STREET),
    "four cameras, good boxes": DataSet(
        cmc, ("CMC1-fairmot", "CMC2-fairmot"), _CURTIN, _GOOD_BOXES
    ),
    "four cameras, poor boxes": DataSet(cmc, ("CMC2-rcnn",), _CURTIN, _POOR_BOXES),
    "KITTI lidar": DataSet(kitti, kitti.cases("lidar"), _LIDAR, _KITTI),
    "KITTI lidar and camera": DataSet(
        kitti, kitti.cases("fused"), (*_LIDAR, kitti_data.CAMERA), _KITTI
    ),
}
