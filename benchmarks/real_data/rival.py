"""Norfair, with DBSCAN before it wherever an object gives several points."""

import csv
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import norfair
import numpy as np
import rival_inputs
from rival_inputs import Scan
from sklearn.cluster import DBSCAN

from lmb_tracker.common.arrays import Array


class Tuning(NamedTuple):
    """For one class, or for all if `kind` is empty. The first three are Norfair's own."""

    distance_threshold: float
    hit_counter_max: int
    initialization_delay: int
    eps: float = 0.0  # DBSCAN's; with 0 there is no clustering
    min_samples: int = 1
    min_speed: float = 0.0
    min_score: float = 0.0
    coast: float = np.inf  # seconds for which a track is published after its last detection
    process_noise: float = 0.1  # Q of Norfair's filter, against its R of 4
    kind: str = ""


def _detections(scans: list[Scan], tuning: Tuning) -> list[norfair.Detection]:
    """Of all the sensors that scanned at one time. Each carries that time, and its yaw."""
    rows = []
    for scan in scans:
        kept = np.ones(len(scan.points), bool)
        if scan.speed is not None:
            kept &= scan.speed >= tuning.min_speed
        if scan.score is not None:
            kept &= scan.score >= tuning.min_score
        if tuning.kind:
            kept &= scan.classes == tuning.kind
        yaw = np.full(len(kept), np.nan) if scan.yaw is None else scan.yaw
        rows.append(np.column_stack([scan.points, yaw])[kept])
    found: Iterable[Array] = (every := np.concatenate(rows))
    if tuning.eps and len(every):
        # For a few points the default starts threads, which costs it many times more.
        dbscan = DBSCAN(tuning.eps, min_samples=tuning.min_samples, algorithm="kd_tree")
        labels = dbscan.fit_predict(every[:, :2])
        found = [every[labels == label].mean(axis=0) for label in range(labels.max() + 1)]
    return [norfair.Detection(row[None, :2], data=(scans[0].time, row[2])) for row in found]


def _tracker(tuning: Tuning) -> norfair.Tracker:
    return norfair.Tracker(
        distance_function="euclidean",
        distance_threshold=tuning.distance_threshold,
        hit_counter_max=tuning.hit_counter_max,
        initialization_delay=tuning.initialization_delay,
        filter_factory=norfair.OptimizedKalmanFilterFactory(Q=tuning.process_noise),
    )


def tracks(scans: Iterable[Scan], tunings: tuple[Tuning, ...]) -> Iterator[tuple[object, ...]]:
    trackers = [_tracker(tuning) for tuning in tunings]
    for time, group in itertools.groupby(scans, lambda scan: scan.time):
        together = list(group)
        for place, (tracker, tuning) in enumerate(zip(trackers, tunings, strict=True)):
            for track in tracker.update(_detections(together, tuning)):
                seen, yaw = track.last_detection.data
                if time - seen <= tuning.coast:
                    number = track.id * len(tunings) + place
                    yield time, number, *track.estimate[0].tolist(), tuning.kind, yaw


def replay(bag: Path, out: Path, tunings: tuple[Tuning, ...], uses_cameras: bool) -> None:
    with out.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "id", "x", "y", "class", "yaw"])
        writer.writerows(tracks(rival_inputs.scans(bag, uses_cameras), tunings))
