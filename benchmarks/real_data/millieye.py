"""milliEye's sample: three people walk for 16 s before a TI radar at 25 Hz and a camera.

The head count is model-labelled. The sample has images but no boxes, so the case "fused" takes a
detector's from the CSV file that MILLIEYE_BOXES names. The case "radar" has no camera.
"""

import csv
import io
import os
from pathlib import Path

import numpy as np
from bags import Recording
from clones import Repository
from outputs import Output
from walkers import count_scores

from lmb_tracker.common.arrays import Array

MILLIEYE = Repository("sxontheway/milliEye", "8d23df918537bbd011f4c6d2deae2e762f850793")
PEOPLE = 3
BOXES, WITH_CAMERA = os.environ.get("MILLIEYE_BOXES", ""), "three walkers, radar and camera"
_FOLDER = "module3_our_dataset/data_collection/data/20200729-213410"
_MATRIX, _SIZE = np.array([[456.94, 0, 313.08], [0, 458.89, 243.93], [0, 0, 1]]), (640, 480)
_HEIGHT = 1.3  # m, a guess
_CAMERA = (0, -0.07, -0.05), (-0.5, 0.5, -0.5, 0.5)


def _scans() -> list[dict]:
    return MILLIEYE.unpickled(f"{_FOLDER}/pointcloud.pkl")


def _image_times() -> Array:
    return np.loadtxt(io.BytesIO(MILLIEYE.read(f"{_FOLDER}/timestamps.txt")))[:, 0]


def _people_by_image(until: float) -> dict[float, list[tuple]]:
    times, images = _image_times(), {}
    for row in csv.DictReader(Path(BOXES).read_text().splitlines()):
        if (time := times[int(row["frame"])]) < until:
            edges = (float(row[side]) for side in ("left", "top", "right", "bottom"))
            box = *edges, "person", float(row["score"])
            images.setdefault(time, []).extend([box] * (row["class"] == "person"))
    return images


def record(case: str) -> Recording:
    recording, scans = Recording(), _scans()
    start = min(scans[0]["Time"], _image_times()[0])
    recording.transform(start, "odom", "radar", (0, 0, _HEIGHT), topic="/tf_static")
    for scan in scans:
        own = scan["Data"]
        recording.cloud(
            scan["Time"], 0.02, x=own["y"], y=-own["x"], z=own["z"], velocity=own["velocity"]
        )
    if case != "radar":
        recording.transform(start, "radar", "camera_optical", *_CAMERA, "/tf_static")
        for time, boxes in _people_by_image(until=scans[-1]["Time"]).items():
            recording.camera("camera", time, 0.05, _SIZE, _MATRIX, boxes)
    return recording


def score(outputs: dict[str, Output]) -> dict[str, float]:
    (output,) = outputs.values()
    return count_scores(output, np.array([scan["Time"] for scan in _scans()]), PEOPLE, 0.06)
