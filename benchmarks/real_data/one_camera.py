"""What the sets of one fixed camera over people share."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bags import NO_DISTORTION, START, Recording
from clear_mot import Objects, Step, clear_mot, within
from clones import Repository
from outputs import Output
from scipy.spatial.transform import Rotation

from lmb_tracker.common.arrays import Array

OPENTRAJ = Repository("crowdbotp/OpenTraj", "97ec1d5e1b579f26febeaa9083705952deac338a")
GATE, LATENCY = 1.0, 0.05


class Site(NamedTuple):
    period: float
    size: tuple[int, int]
    matrix: Array
    position: Array  # of the optical frame
    turn: Rotation
    labelled: Array  # the area outside which a track with no label is ignored
    distortion: tuple[float, ...] = NO_DISTORTION

    def record(self, frames: Iterable[Array]) -> Recording:
        """A frame has a row of left, top, right, bottom and score for each person."""
        recording, mounting = Recording(), (self.position, self.turn.as_quat())
        recording.transform(START, "map", "camera_optical", *mounting, "/tf_static")
        for frame, rows in enumerate(frames):
            boxes = [(*edges, "person", score) for *edges, score in rows.tolist()]
            time = START + frame * self.period
            recording.camera(
                "camera", time, LATENCY, self.size, self.matrix, boxes, self.distortion
            )
        return recording

    def _steps(self, output: Output, truth: list[Objects]) -> Iterator[Step]:
        for frame, labels in enumerate(truth):
            ids, places = output.at(START + frame * self.period, 0.51 * self.period)
            yield labels, Objects(ids, places, within(places, self.labelled))

    def score(self, output: Output, truth: list[Objects]) -> dict[str, float]:
        return clear_mot(self._steps(output, truth), GATE)
