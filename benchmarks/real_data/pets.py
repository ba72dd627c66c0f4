"""PETS 2009 S2L1: one fixed camera over a road at 7 Hz, with Faster R-CNN's boxes."""

import io
from functools import cache
from xml.etree import ElementTree

import numpy as np
from bags import Recording
from clear_mot import Objects
from clones import Repository
from one_camera import OPENTRAJ, Site
from outputs import Output
from scipy.spatial.transform import Rotation

from lmb_tracker.common.arrays import Array

BOXES = Repository("abewley/sort", "2236dff5019565958b84df7d871d41cc1db58ac7")
FRAMES = 400
_FOLDER = "datasets/PETS-2009/data"
_LABELLED = np.array([[-99, -99], [99, 10]])


@cache
def _site() -> tuple[Site, float]:
    """With Tsai's distortion, for a focal length of 1."""
    root = ElementTree.fromstring(OPENTRAJ.read(f"{_FOLDER}/calibration/View_001.xml"))
    tsai = {name: float(value) for part in root for name, value in part.attrib.items()}
    fx, fy = tsai["focal"] * tsai["sx"] / tsai["dpx"], tsai["focal"] / tsai["dpy"]
    matrix = np.array([[fx, 0, tsai["cx"]], [0, fy, tsai["cy"]], [0, 0, 1]])
    turn = Rotation.from_euler("xyz", [tsai[f"r{axis}"] for axis in "xyz"]).inv()
    position = -turn.apply([tsai[f"t{axis}"] for axis in "xyz"]) / 1000
    kappa = tsai["kappa1"] * tsai["focal"] ** 2
    inverse = -kappa, 3 * kappa**2, 0, 0, -12 * kappa**3  # The series that undoes Tsai's.
    return Site(1 / 7, (768, 576), matrix, position, turn, _LABELLED, inverse), kappa


def record(case: str) -> Recording:
    rows = np.loadtxt(io.BytesIO(BOXES.read("data/train/PETS09-S2L1/det/det.txt")), delimiter=",")
    rows[:, [0, 2, 3]] -= 1  # MOTChallenge counts frames and pixels from 1.
    rows[:, 4:6] += rows[:, 2:4]
    return _site()[0].record(rows[rows[:, 0] == frame, 2:7] for frame in range(FRAMES))


def _on_ground(pixels: Array) -> Array:
    site, kappa = _site()
    flat = (pixels - site.matrix[:2, 2]) / np.diag(site.matrix)[:2]
    flat *= 1 + kappa * (flat**2).sum(axis=1, keepdims=True)
    rays = np.column_stack([flat, np.ones(len(flat))]) @ site.turn.as_matrix().T
    return site.position[:2] - rays[:, :2] * site.position[2] / rays[:, 2:]


@cache
def _truth() -> list[Objects]:
    """The foot of each labelled box, on the ground."""
    root = ElementTree.fromstring(OPENTRAJ.read(f"{_FOLDER}/annotations/PETS2009-S2L1.xml"))
    frames = []
    for frame in root[:FRAMES]:
        ids = [int(person.attrib["id"]) for person in frame.iter("object")]
        boxes = [[float(box.attrib[key]) for key in ("xc", "yc", "h")] for box in frame.iter("box")]
        u, v, height = np.reshape(boxes, (-1, 3)).T
        feet = np.column_stack([u, v + height / 2]) - 1
        frames.append(Objects(ids, _on_ground(feet), np.ones(len(ids), bool)))
    return frames


def score(outputs: dict[str, Output]) -> dict[str, float]:
    (output,) = outputs.values()
    return _site()[0].score(output, _truth())
