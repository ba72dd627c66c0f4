"""WILDTRACK's fifth camera, over a crowded square at 2 Hz, with FairMOT's boxes."""

import io
import json
from functools import cache
from xml.etree import ElementTree

import numpy as np
from bags import Recording
from clear_mot import Objects
from cmc import VISUAL
from one_camera import OPENTRAJ, Site
from outputs import Output
from scipy.spatial.transform import Rotation

from lmb_tracker.common.arrays import Array

FRAMES, CAMERA = 200, 5
_LABELLED = np.array([[-3, -9], [9, 27]])
_CELL, _CELLS_A_ROW = 0.025, 480  # A label is the number of a cell of that area.


def _calibration(file: str, tag: str) -> Array:
    text = VISUAL.read(f"ms_glmb_ukf/wildtrack/calibrations/{file}_IDIAP1.xml")
    return np.array(ElementTree.fromstring(text).findtext(tag, "").split(), float)


@cache
def _site() -> Site:
    matrix = _calibration("intrinsic_zero/intr", "camera_matrix/data").reshape(3, 3)
    turn = Rotation.from_rotvec(_calibration("extrinsic/extr", "rvec")).inv()
    position = -turn.apply(_calibration("extrinsic/extr", "tvec")) / 100
    return Site(0.5, (1920, 1080), matrix, position, turn, _LABELLED)


def record(case: str) -> Recording:
    frames = np.load(io.BytesIO(VISUAL.read(f"detection/fairmot/WILDTRACK/Cam_{CAMERA}.npz")))
    return _site().record(frames[str(frame)][:, :5].astype(float) for frame in range(FRAMES))


@cache
def _truth() -> list[Objects]:
    """A person counts if this camera sees them."""
    frames = []
    for name in OPENTRAJ.names("datasets/Wild-Track/annotations_positions")[:FRAMES]:
        people = json.loads(OPENTRAJ.read(name))
        cells = np.array([divmod(one["positionID"], _CELLS_A_ROW)[::-1] for one in people])
        is_seen = np.array([one["views"][CAMERA - 1]["xmax"] != -1 for one in people])
        ids = [one["personID"] for one in people]
        frames.append(Objects(ids, _LABELLED[0] + _CELL * cells, is_seen))
    return frames


def score(outputs: dict[str, Output]) -> dict[str, float]:
    (output,) = outputs.values()
    return _site().score(output, _truth())
