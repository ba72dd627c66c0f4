"""MOTA and IDF1 on the ground."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from lmb_tracker.common.arrays import Array

_NEVER = 1e6  # The cost of a pair that may not match.


class Objects(NamedTuple):
    """The labels, or the tracks, at one time.

    A label that does not count is left out with its track. A track that does not count is left
    out unless it has a label.
    """

    ids: Sequence[int] | Array
    places: Array  # (n, 2)
    counts: Array  # (n) of bool


Step = tuple[Objects, Objects]  # labels and tracks


def within(places: Array, area: Array) -> Array:
    """`area` is the lowest x and y, and the highest."""
    return ((places >= area[0]) & (places <= area[1])).all(axis=1)


def _counted(labels: Objects, tracks: Objects, gate: float) -> tuple[list[int], list[int], Array]:
    """The ids of the labels and tracks that count, and the distances between them."""
    distance, kept = cdist(labels.places, tracks.places), tracks.counts.copy()
    for label, track in zip(*linear_sum_assignment(np.minimum(distance, gate)), strict=True):
        if distance[label, track] < gate:
            kept[track] = labels.counts[label]
    names, ids = np.array(labels.ids)[labels.counts], np.array(tracks.ids)[kept]
    return names.tolist(), ids.tolist(), distance[labels.counts][:, kept]


def _best_overlap(pairs: Counter[tuple[int, int]]) -> int:
    """How many detections agree under the best one-to-one pairing of ids."""
    names, ids = (sorted({pair[side] for pair in pairs}) for side in (0, 1))
    table = np.reshape([pairs[name, one] for name in names for one in ids], (len(names), len(ids)))
    return int(table[linear_sum_assignment(-table)].sum())


def clear_mot(steps: Iterable[Step], gate: float) -> dict[str, float]:
    """Of one recording. A label keeps its last track while that is within the gate."""
    last: dict[int, int] = {}
    pairs: Counter[tuple[int, int]] = Counter()
    real = found = matched = switches = 0
    for labels, tracks in steps:
        names, ids, distance = _counted(labels, tracks, gate)
        pairs.update((names[label], ids[track]) for label, track in np.argwhere(distance < gate))
        cost = np.where(distance < gate, distance, _NEVER)
        for label, name in enumerate(names):
            if last.get(name) in ids and cost[label, track := ids.index(last[name])] < gate:
                cost[label], cost[:, track] = _NEVER, _NEVER
                matched += 1
        for label, track in zip(*linear_sum_assignment(cost), strict=True):
            if cost[label, track] < gate:
                matched += 1
                switches += last.get(names[label], ids[track]) != ids[track]
                last[names[label]] = ids[track]
        real, found = real + len(names), found + len(ids)
    missed, false = real - matched, found - matched
    return {
        "MOTA": 100 * (1 - (missed + false + switches) / real),
        "IDF1": 200 * _best_overlap(pairs) / (real + found),
        "missed": missed,
        "false": false,
        "id switches": switches,
    }


def linked(frames: Iterable[tuple[Sequence[Hashable], Array]], reach: float) -> list[list[int]]:
    """Ids for labels that have none, from each frame's keys and places.

    An object keeps its key, such as its size, and moves less than `reach` between its labels.
    """
    known: dict[int, tuple[Hashable, Array]] = {}
    every = []
    for keys, places in frames:
        cost = np.full((len(keys), len(known)), _NEVER)
        for number, (key, place) in known.items():
            same = [label for label, own in enumerate(keys) if own == key]
            cost[same, number] = np.linalg.norm(places[same] - place, axis=1)
        nearest = zip(*linear_sum_assignment(cost), strict=True)
        ids = {label: int(number) for label, number in nearest if cost[label, number] < reach}
        for label, key in enumerate(keys):
            known[ids.setdefault(label, len(known))] = key, places[label]
        every.append([ids[label] for label in range(len(keys))])
    return every
