"""The sets: their recordings, where those come from, and how Norfair is set for each."""

from types import ModuleType
from typing import NamedTuple

import cmc
import kitti
import kitti_data
import laser
import millieye
import motorway
import nuscenes
import nuscenes_data
import one_camera
import pets
import street
import walkers
import wildtrack
from clones import Repository
from rival import Tuning


class DataSet(NamedTuple):
    data: ModuleType  # with record(case) and score(outputs)
    cases: tuple[str, ...]
    repositories: tuple[Repository, ...]
    norfair: tuple[Tuning, ...]
    has_only_cameras: bool = False  # Otherwise Norfair is given no camera.


# Norfair's values come from a search against the scores of these same recordings.
_ONE_WALKER = (Tuning(1.5, 35, 8, eps=0.5, min_samples=6),)
_TWO_WALKERS = (Tuning(1.5, 20, 5, eps=0.5, min_samples=10),)
_THREE_WALKERS = (Tuning(1.5, 50, 6, eps=0.5, min_speed=0.1),)
_DENSE = (Tuning(1.5, 30, 3, eps=0.7, min_samples=10, min_speed=0.1),)
_MOTORWAY = (Tuning(4.0, 2, 0, eps=2.2, coast=0.01, process_noise=10),)
_STREET = (Tuning(7.0, 2, 1, eps=3.0, min_samples=2, min_speed=0.5, coast=0.6, process_noise=10),)
_GOOD_BOXES = (Tuning(1.0, 14, 2, eps=0.3, min_samples=2, coast=0.3, process_noise=1),)
_POOR_BOXES = (
    Tuning(1.5, 8, 2, eps=0.3, min_samples=2, min_score=0.5, coast=0.8, process_noise=1),
)
_KITTI = (
    Tuning(2.1, 15, 2, min_score=0.7, coast=0.15, process_noise=1, kind="car"),
    Tuning(0.7, 8, 1, min_score=0.9, coast=0.15, process_noise=10, kind="pedestrian"),
)
_PETS = (Tuning(5.0, 25, 2, min_score=0.8, coast=0.3, process_noise=0.01),)
_WILDTRACK = (Tuning(2.0, 4, 0, min_score=0.2, coast=0.6, process_noise=10),)
_CENTERPOINT = (
    Tuning(7.0, 3, 0, min_score=0.4, coast=0.01, process_noise=10, kind="car"),
    Tuning(4.0, 3, 0, min_score=0.55, coast=0.01, process_noise=1, kind="pedestrian"),
)
_MEGVII = (
    Tuning(7.0, 3, 0, min_score=0.3, coast=0.01, process_noise=1, kind="car"),
    Tuning(4.0, 4, 0, min_score=0.25, coast=0.01, process_noise=1, kind="pedestrian"),
)
_OUTDOOR = (Tuning(0.8, 8, 6, coast=0.15),)
_CORRIDORS = (Tuning(0.3, 6, 4, coast=0.01, process_noise=10),)
_STREET_DATA = (street.NUSCENES, nuscenes_data.LABELS)
_NUSCENES = (nuscenes.BOXES, nuscenes_data.LABELS)
_CURTIN, _LIDAR = (cmc.VISUAL, cmc.CMC), (kitti_data.LABELS, kitti_data.POSES)

SETS = {
    "one walker": DataSet(walkers, walkers.ONE_WALKER, (walkers.GAIT,), _ONE_WALKER),
    "two walkers": DataSet(walkers, walkers.TWO_WALKERS, (walkers.GAIT,), _TWO_WALKERS),
    "three walkers, radar": DataSet(millieye, ("radar",), (millieye.MILLIEYE,), _THREE_WALKERS),
    millieye.WITH_CAMERA: DataSet(millieye, ("fused",), (millieye.MILLIEYE,), _THREE_WALKERS),
    "dense radar": DataSet(walkers, walkers.DENSE_LOGS, (walkers.DENSE,), _DENSE),
    "motorway radar": DataSet(motorway, ("motorway",), (motorway.COMMA,), _MOTORWAY),
    "street radar": DataSet(street, ("radar",), _STREET_DATA, _STREET),
    "street radar and camera": DataSet(street, ("street",), _STREET_DATA, _STREET),
    "four cameras, good boxes": DataSet(
        cmc, ("CMC1-fairmot", "CMC2-fairmot"), _CURTIN, _GOOD_BOXES, has_only_cameras=True
    ),
    "four cameras, poor boxes": DataSet(
        cmc, ("CMC2-rcnn",), _CURTIN, _POOR_BOXES, has_only_cameras=True
    ),
    "PETS, one camera": DataSet(
        pets, ("S2L1",), (pets.BOXES, one_camera.OPENTRAJ), _PETS, has_only_cameras=True
    ),
    "WILDTRACK, one camera": DataSet(
        wildtrack,
        ("camera5",),
        (cmc.VISUAL, one_camera.OPENTRAJ),
        _WILDTRACK,
        has_only_cameras=True,
    ),
    "KITTI lidar": DataSet(kitti, kitti.cases("lidar"), _LIDAR, _KITTI),
    "KITTI lidar and camera": DataSet(
        kitti, kitti.cases("fused"), (*_LIDAR, kitti_data.CAMERA), _KITTI
    ),
    "nuScenes CenterPoint": DataSet(nuscenes, ("centerpoint",), _NUSCENES, _CENTERPOINT),
    "nuScenes Megvii": DataSet(nuscenes, ("megvii",), _NUSCENES, _MEGVII),
    "laser, from a detector": DataSet(laser, ("outdoor-people",), (laser.LEIGH,), _OUTDOOR),
    "laser, raw": DataSet(laser, ("outdoor-scan",), (laser.LEIGH,), _OUTDOOR),
    "laser, corridors": DataSet(laser, ("corridor-scan",), (laser.LEIGH,), _CORRIDORS),
}


def chosen(words: list[str]) -> list[str]:
    """The sets with one of these words in their name, or all."""
    return [name for name in SETS if any(word in name for word in words or [""])]
