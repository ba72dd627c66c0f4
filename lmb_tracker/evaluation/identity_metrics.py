"""HOTA, MOTA and IDF1 as TrackEval defines them, for points.

Similarity falls from 1 to 0 over twice the cut-off, so a match at 0.5 is one within the cut-off.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_matrix, hstack, identity
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial.distance import cdist

from lmb_tracker.common.arrays import Array

_ROUNDING = 1e-12
_MATCH = 0.5 - _ROUNDING
_HOTA_THRESHOLDS = np.arange(1, 20) / 20 - _ROUNDING
_CONTINUITY_BONUS = 1000.0


class Frame(NamedTuple):
    """The objects and tracks at one time. Each is numbered from 0, and keeps its number."""

    objects: Array
    object_points: Array
    tracks: Array
    track_points: Array

    def similarity(self, cutoff: float) -> Array:
        return np.maximum(1 - cdist(self.object_points, self.track_points) / (2 * cutoff), 0.0)


def _lifetimes(frames: list[Frame]) -> tuple[Array, Array]:
    """The number of frames that hold each object, and each track."""
    return (
        np.bincount(np.concatenate([frame.objects for frame in frames])),
        np.bincount(np.concatenate([frame.tracks for frame in frames])),
    )


def _summed(frames: list[Frame], weights: Iterable[Array], shape: tuple[int, int]) -> coo_matrix:
    """Each frame's weights (objects, tracks), added up for each pair of an object and a track."""
    entries = []
    for frame, weight in zip(frames, weights, strict=True):
        rows, columns = np.nonzero(weight)
        entries.append((weight[rows, columns], frame.objects[rows], frame.tracks[columns]))
    values, objects, tracks = map(np.concatenate, zip(*entries, strict=True))
    total = coo_matrix((values.astype(float), (objects, tracks)), shape)
    total.sum_duplicates()
    return total


def _share(similarity: Array) -> Array:
    rivals = similarity.sum(axis=0) + similarity.sum(axis=1, keepdims=True) - similarity
    return similarity / np.maximum(rivals, _ROUNDING)


def hota(frames: list[Frame], cutoff: float) -> float:
    """Luiten et al. 2021: the geometric mean of detection and association accuracy."""
    objects, tracks = _lifetimes(frames)
    shares = (_share(frame.similarity(cutoff)) for frame in frames)
    together = _summed(frames, shares, (len(objects), len(tracks)))
    if not together.nnz:
        return 0.0
    together.data /= objects[together.row] + tracks[together.col] - together.data
    alignment, matches = together.tocsr(), []
    for frame in frames:
        similarity = frame.similarity(cutoff)
        worth = alignment[frame.objects][:, frame.tracks].toarray() * similarity
        rows, columns = linear_sum_assignment(-worth)
        matches.append(
            (frame.objects[rows] * len(tracks) + frame.tracks[columns], similarity[rows, columns])
        )
    pairs, closeness = map(np.concatenate, zip(*matches, strict=True))
    scores = []
    for threshold in _HOTA_THRESHOLDS:
        distinct, counts = np.unique(pairs[closeness >= threshold], return_counts=True)
        own, track = np.divmod(distinct, len(tracks))
        association = (counts**2 / (objects[own] + tracks[track] - counts)).sum()
        scores.append(np.sqrt(association / (objects.sum() + tracks.sum() - counts.sum())))
    return float(np.mean(scores))


def mota(frames: list[Frame], cutoff: float) -> float:
    """Bernardin and Stiefelhagen 2008: 1 less the misses, false tracks and switches per object."""
    objects, tracks = _lifetimes(frames)
    last_ever, last_frame = np.full((2, len(objects)), -1)
    matched = switches = 0
    for frame in frames:
        if not (similarity := frame.similarity(cutoff)).size:
            continue
        continues = last_frame[frame.objects, None] == frame.tracks
        worth = (similarity >= _MATCH) * (similarity + _CONTINUITY_BONUS * continues)
        rows, columns = linear_sum_assignment(-worth)
        near = worth[rows, columns] > 0
        own, track = frame.objects[rows[near]], frame.tracks[columns[near]]
        matched += len(own)
        switches += int(((last_ever[own] >= 0) & (last_ever[own] != track)).sum())
        last_frame[:] = -1
        last_ever[own] = last_frame[own] = track
    return float((2 * matched - tracks.sum() - switches) / max(objects.sum(), 1))


def idf1(frames: list[Frame], cutoff: float) -> float:
    """Ristani et al. 2016: the F1 score under one fixed matching of objects to tracks."""
    objects, tracks = _lifetimes(frames)
    near = (frame.similarity(cutoff) >= _MATCH for frame in frames)
    together = _summed(frames, near, (len(objects), len(tracks)))
    if not together.nnz:
        return 0.0
    # The solver must match every object, so each gets a dummy track of weight 1, and real pairs
    # gain 1 to stay ahead of it.
    together.data += 1
    choices = hstack([together, identity(len(objects))]).tocsr()
    rows, columns = min_weight_full_bipartite_matching(choices, maximize=True)
    return float(2 * (choices[rows, columns].sum() - len(rows)) / (objects.sum() + tracks.sum()))
