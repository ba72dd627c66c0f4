"""The hypotheses of vision_msgs detections: each one's class, score and pose."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.bounds import all_of
from lmb_tracker.messages.inputs.serialised import Cursor
from lmb_tracker.messages.inputs.walk import Walk

NO_SCORE = 1.0
"""Stands for a score of exactly 0, which is unset: no detector reports what it rules out."""
_MOST_GUESSES = 3
_LONGEST_CLASS_NAME = 100
# A row of numbers is a score, a pose of 7 and its 6 x 6 covariance.
_SCORE, _POSE, _COVARIANCE, _NUMBERS = 0, slice(1, 8), slice(8, 44), 44
_NAMES, _RESULTS, _BOXES = range(3)


class Hypotheses:
    """`owner` is the detection of each name and row of numbers, in rising order."""

    def __init__(self, detections: int, owner: list[int], names: list[str], numbers: Array) -> None:
        self._names, self._numbers, self._detections = names, numbers, detections
        # The likeliest few rows of each detection, with their owners and ranks.
        self._ranked: tuple[Array, Array, Array] | None = None
        if owner != list(range(detections)):  # Most detectors give each exactly one.
            owners = np.array(owner, int)
            rows = np.lexsort((-numbers[:, _SCORE], owners))
            rank = np.arange(len(rows)) - np.searchsorted(owners, owners)
            kept = rank < _MOST_GUESSES
            self._ranked = rows[kept], owners[kept], rank[kept]

    def likeliest_poses(self) -> tuple[Array, Array]:
        """Each detection's pose (m, 7) and the covariance of its position, or zeros."""
        best = self._numbers
        if self._ranked:
            rows, owner, rank = self._ranked
            best = np.zeros((self._detections, _NUMBERS))
            best[owner[rank == 0]] = self._numbers[rows[rank == 0]]
        return best[:, _POSE], best[:, _COVARIANCE].reshape(-1, 6, 6)[:, :3, :3]

    def scores_and_classes(self) -> dict[str, Any]:
        """Fields for `Detections`. With no hypothesis, or an unset score, the score is 1."""
        if not self._names:
            return {}
        if self._ranked:
            rows, owner, rank = self._ranked
            told = _texts([self._names[row] for row in rows.tolist()])
            shape = self._detections, rank.max() + 1
            names, scores, best = np.zeros(shape, told.dtype), np.zeros(shape), np.ones(shape[0])
            names[owner, rank], scores[owner, rank] = told, self._numbers[rows, _SCORE]
            best[owner] = scores[owner, 0]
        else:
            names, scores = _texts(self._names)[:, None], self._numbers[:, _SCORE, None].copy()
            best = scores[:, 0].copy()
        if not all_of(best != 0):  # Some detectors name a class and leave the score unset.
            best[best == 0] = NO_SCORE
            scores[scores[:, 0] == 0, 0] = 1.0
        return {"score": best, "classes": names, "class_scores": scores}


def _texts(names: list[str]) -> Array:
    return np.array(names, f"U{min(max(map(len, set(names))) or 1, _LONGEST_CLASS_NAME)}")


def pose_numbers(pose: Any) -> tuple[float, ...]:
    at, turn = pose.position, pose.orientation
    return at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w


def from_objects(detections: Sequence[Any]) -> Hypotheses:
    results = [result for detection in detections for result in detection.results]
    names, numbers = [], np.zeros((len(results), _NUMBERS))
    for row, result in zip(numbers, results, strict=True):
        # Before Galactic a result held its class and score itself, and in ROS 1 a number.
        guess = getattr(result, "hypothesis", result)
        names.append(guess.class_id if hasattr(guess, "class_id") else str(guess.id))
        row[_SCORE], row[_POSE] = guess.score, pose_numbers(result.pose.pose)
        row[_COVARIANCE] = result.pose.covariance
    owner = [number for number, detection in enumerate(detections) for _ in detection.results]
    return Hypotheses(len(detections), owner, names, numbers)


@cache
def _walk(box_numbers: int) -> Walk:
    walk = Walk()
    with walk.each(is_detection=True):
        walk.header()
        with walk.each():
            walk.text()
            walk.note(_NAMES)
            walk.numbers(_NUMBERS, 8)
            walk.note(_RESULTS, 0, 8 * _NUMBERS)
        walk.numbers(box_numbers, 8)
        walk.note(_BOXES, 0, 8 * box_numbers)
        walk.text()
    return walk


def with_boxes(cursor: Cursor, box_numbers: int) -> tuple[Hypotheses, Array]:
    """Read an array of Detection2D or Detection3D, which differ only in their boxes."""
    detections, values, owners = cursor.follow(_walk(box_numbers))
    numbers = cursor.gather("f8", values[_RESULTS], _NUMBERS)
    hypotheses = Hypotheses(detections, owners[_NAMES], values[_NAMES], numbers)
    return hypotheses, cursor.gather("f8", values[_BOXES], box_numbers)
