"""The hypotheses of vision_msgs detections: each one's class, score and pose."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.inputs.serialised import Cursor

_MOST_GUESSES = 3
_LONGEST_CLASS_NAME = 100
# A row of numbers is a score, a pose of 7 and its 6 x 6 covariance.
_SCORE, _POSE, _COVARIANCE, _NUMBERS = 0, slice(1, 8), slice(8, 44), 44


@dataclass
class Hypotheses:
    detections: int
    owner: Array
    names: list[str]
    numbers: Array

    def __post_init__(self) -> None:
        """Find the likeliest few rows of each detection, with their owners and ranks."""
        rows = np.lexsort((-self.numbers[:, _SCORE], self.owner))
        rank = np.arange(len(rows)) - np.searchsorted(self.owner, self.owner)
        kept = rank < _MOST_GUESSES
        self._ranked = rows[kept], self.owner[kept], rank[kept]

    def likeliest_poses(self) -> tuple[Array, Array]:
        """Each detection's pose (m, 7) and the covariance of its position, or zeros."""
        rows, owner, rank = self._ranked
        best = np.zeros((self.detections, _NUMBERS))
        best[owner[rank == 0]] = self.numbers[rows[rank == 0]]
        return best[:, _POSE], best[:, _COVARIANCE].reshape(-1, 6, 6)[:, :3, :3]

    def scores_and_classes(self) -> dict[str, Any]:
        """Fields for `Detections`. With no hypothesis, or every score unset, the score is 1."""
        if not self.names:
            return {}
        rows, owner, rank = self._ranked
        told = np.array([self.names[row][:_LONGEST_CLASS_NAME] for row in rows.tolist()])
        shape = self.detections, rank.max() + 1
        names, scores, best = np.zeros(shape, told.dtype), np.zeros(shape), np.ones(shape[0])
        names[owner, rank], scores[owner, rank] = told, self.numbers[rows, _SCORE]
        if scores.any():
            best[owner] = scores[owner, 0]
        scores[scores[:, 0] == 0, 0] = 1.0  # Some detectors name a class and leave the score unset.
        return {"score": best, "classes": names, "class_scores": scores}


def pose_numbers(pose: Any) -> tuple[float, ...]:
    at, turn = pose.position, pose.orientation
    return at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w


def from_objects(detections: Sequence[Any]) -> Hypotheses:
    results = [result for detection in detections for result in detection.results]
    numbers = np.zeros((len(results), _NUMBERS))
    for row, result in zip(numbers, results, strict=True):
        row[_SCORE], row[_POSE] = result.hypothesis.score, pose_numbers(result.pose.pose)
        row[_COVARIANCE] = result.pose.covariance
    counts = np.array([len(detection.results) for detection in detections], int)
    owner = np.arange(len(counts)).repeat(counts)
    return Hypotheses(len(counts), owner, [one.hypothesis.class_id for one in results], numbers)


def with_boxes(cursor: Cursor, box_numbers: int) -> tuple[Hypotheses, Array]:
    """Read an array of Detection2D or Detection3D, which differ only in their boxes."""
    detections, body, count_at = cursor.count(), cursor.body, cursor.count_at
    place, owner, names, results, boxes = cursor.place, [], [], [], []
    # The cursor's own steps would treble the time. `n + 3 & -4` rounds up to a multiple of 4.
    try:
        for detection in range(detections):
            place = (place + 3 & -4) + 12  # Past its stamp, to the text of its frame.
            place = (place + count_at(body, place - 4)[0] + 3 & -4) + 4
            for _ in range(count_at(body, place - 4)[0]):
                end = place + 4 + count_at(body, place)[0]
                owner.append(detection)
                names.append(body[place + 4 : end - 1].decode(errors="replace"))
                results.append(end + 7 & -8)
                place = results[-1] + 8 * _NUMBERS
            boxes.append(place + 7 & -8)
            place = boxes[-1] + 8 * box_numbers
            place += 4 + count_at(body, place)[0]  # Past its id.
    except struct.error:
        place = len(body) + 1
    cursor.skip(place - cursor.place, 1)
    numbers = cursor.gather("f8", np.array(results, int), _NUMBERS)
    hypotheses = Hypotheses(len(boxes), np.array(owner, int), names, numbers)
    return hypotheses, cursor.gather("f8", np.array(boxes, int), box_numbers)
