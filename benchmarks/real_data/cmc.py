"""Curtin multi-camera sequences: four fixed cameras at 4 Hz, 3 to 15 people in 4 x 3 m."""

import io
from collections.abc import Iterator
from functools import cache

import h5py
import numpy as np
from bags import START, Recording
from clear_mot import Objects, Step, clear_mot, within
from clones import Repository
from outputs import Output, mean_scores
from scipy.linalg import rq
from scipy.spatial.transform import Rotation

from lmb_tracker.common.arrays import Array
from lmb_tracker.recordings.tracks_csv import Trajectories

VISUAL = Repository("linh-gist/3D-Visual-MOT", "fc5a816064d4f007a5bb2da9f31532f07d74882d")
CMC = Repository(
    "researchwork888/Multi-view-3D-multi-object-tracking-dataset",
    "ee35cdef2508d0ab69b1ee0c372db19367cb27d1",
)
SIZE, PERIOD, LATENCY, GATE = (1920, 1024), 0.25, 0.05, 1.0
# Truth ends here, so an unmatched track outside is ignored.
AREA = np.array([[2.03, 0.0], [6.3, 3.41]])
TAKES = {"CMC1": "J_1_1", "CMC2": "J_5_2", "CMC3": "J_6_1"}


def _camera(number: int) -> tuple[Array, Array, Rotation]:
    """Intrinsics, and the optical frame's position and rotation in the room."""
    name = f"cam{number}_cam_mat"
    with h5py.File(io.BytesIO(VISUAL.read(f"ms_glmb_ukf/cmc/{name}.mat"))) as file:
        matrix = file[name][()].T
    matrix = matrix * np.sign(np.linalg.det(matrix[:, :3]))
    upper, rotation = rq(matrix[:, :3])
    signs = np.diag(np.sign(np.diag(upper)))
    upper, rotation = upper @ signs, signs @ rotation
    return (
        upper / upper[2, 2],
        -np.linalg.solve(matrix[:, :3], matrix[:, 3]),
        Rotation.from_matrix(rotation.T),
    )


def _boxes(sequence: str, detector: str, camera: int) -> Iterator[list[tuple]]:
    if detector != "rcnn":
        frames = np.load(
            io.BytesIO(VISUAL.read(f"detection/{detector}/{sequence}/Cam_{camera}.npz"))
        )
        for index in range(len(frames.files)):
            yield [(*row[:4], "person", row[4]) for row in frames[str(index)][:, :5].astype(float)]
        return
    for name in CMC.names(
        f"Detections/results/faster_rcnn_resnet50_coco_2018_01_28/{sequence}/Cam_{camera}"
    ):
        if name.endswith(".csv"):
            rows = np.loadtxt(io.BytesIO(CMC.read(name)), delimiter=",", ndmin=2)
            yield [
                (x0 * SIZE[0], y0 * SIZE[1], x1 * SIZE[0], y1 * SIZE[1], "person", score)
                for _, kind, y0, x0, y1, x1, score in rows
                if score > 0 and kind == 1
            ]


def record(case: str) -> Recording:
    recording = Recording()
    for camera in range(1, 5):
        intrinsics, position, turn = _camera(camera)
        recording.transform(
            START, "map", f"cam{camera}_optical", position, turn.as_quat(), "/tf_static"
        )
        for number, boxes in enumerate(_boxes(*case.split("-"), camera), 1):
            recording.camera(
                f"cam{camera}", START + number * PERIOD, LATENCY, SIZE, intrinsics, boxes
            )
    return recording


@cache
def truth(case: str) -> Trajectories:
    path = f"release/amilan-motchallenge-devkit-CLEARMOT/GT_{TAKES[case[:4]]}_WORLD_CENTROID.txt"
    rows = np.loadtxt(io.BytesIO(CMC.read(path)))
    rows = rows[rows[:, 1] >= 0]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return Trajectories(START + rows[:, 0] * PERIOD, rows[:, 1], rows[:, 7:9])


def _steps(case: str, output: Output) -> Iterator[Step]:
    rows = truth(case)
    for time in np.unique(rows.time):
        now, (ids, places) = rows.time == time, output.at(time, 0.07)
        labels = Objects(rows.id[now], rows.position[now], np.ones(now.sum(), bool))
        yield labels, Objects(ids, places, within(places, AREA))


def score(outputs: dict[str, Output]) -> dict[str, float]:
    return mean_scores(clear_mot(_steps(*pair), GATE) for pair in outputs.items())
