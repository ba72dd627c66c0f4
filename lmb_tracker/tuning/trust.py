"""Check a configuration without ground truth, on scans that are shuffled in time.

Shuffled scans hold no moving object, so any track in them is false. Shuffling all but the
stationary detections shows whether the real tracks could be chance. Shuffling only those that no
lasting or withheld track took shows how many false tracks the clutter makes.
"""

from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.records import altered
from lmb_tracker.fusion.estimation.links import places
from lmb_tracker.fusion.estimation.observations import Observations, Rows, triples
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.fusion.windows import Entry
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.tuning.trial import Trial, watched

_STAYS_WITHIN = 3.0  # times the noise
_STEADY_HITS, _STEADY_SCANS = 4, 5  # on each side of a detection


class Check(NamedTuple):
    by_chance: float  # steadily tracked detections in shuffled scans, over those in real scans
    false_tracks: float  # mean number present at once


def check(settings: Settings, real: Trial) -> Check:
    every, _ = _tracked(settings, [_shuffled(seen, _stationary(seen)) for seen in real.values()])
    _, false_tracks = _tracked(settings, [_shuffled(seen, _judged(seen)) for seen in real.values()])
    return Check(min(_steady(every) / max(_steady(real), 1), 1.0), false_tracks)


def _tracked(settings: Settings, of_sensors: list[Iterator[Scan]]) -> tuple[Trial, float]:
    """Track these scans. Returns the trial and the mean published tracks per window with scans."""
    counts: list[int] = []
    replay = Replay(settings, lambda tracks, scans: counts.extend([len(tracks)] * bool(scans)))

    def steps() -> Iterator[None]:
        for scan in sorted((scan for own in of_sensors for scan in own), key=attrgetter("time")):
            replay.set_clock(scan.time)
            replay.merger.windows.add(Entry(scan), replay.now)
            replay.settle()
            yield

    return watched(replay, steps()), float(np.mean(counts or [0]))


def _steady(trial: Trial) -> int:
    """How many detections lie in a run with few misses."""
    count = 0
    for seen in trial.values():
        before, _, after = seen.hits.number[np.array(triples(seen.hits, _STEADY_HITS, seen.period))]
        count += int(np.count_nonzero(after - before <= 2 * _STEADY_SCANS))
    return count


def _judged(seen: Observations) -> Rows:
    """The detections of tracks that lasted, or that were withheld, as an object's echoes are."""
    return seen.rows[seen.rows.is_hit & (seen.lasts | ~seen.rows.is_published)]


def _stationary(seen: Observations) -> Rows:
    """The detections of objects that are stationary in the sensor's frame, so survive a shuffle.

    A track that lingers in dense clutter is left out: other detections lie as near as its own.
    """
    hits, track = seen.hits, seen.hits.track

    def mean(values: Array) -> Array:
        return (np.bincount(track, values) / np.maximum(np.bincount(track), 1))[track]

    sight, room = hits.sight * np.exp(-1j * hits.origin[:, 2]), np.empty(len(hits))
    for number in np.unique(hits.number).tolist():
        points, own = places(seen.sensor, seen.scans[number]), hits.number == number
        room[own] = KDTree(points).query(hits.place[own], 2)[0][:, 1]
    wander = np.sqrt(mean(np.abs(sight - mean(sight.real) - 1j * mean(sight.imag)) ** 2))
    is_clear = mean(room > _STAYS_WITHIN * wander) > 0.5
    return hits[is_clear & (wander < _STAYS_WITHIN * seen.sensor.settings.noise)]


def _shuffled(seen: Observations, without: Rows) -> Iterator[Scan]:
    order = np.random.default_rng(0).permutation(len(seen.scans))
    for slot, number in zip(seen.scans, order.tolist(), strict=True):
        scan = seen.scans[number]
        kept = np.delete(np.arange(len(scan.values)), without.detection[without.number == number])
        yield altered(scan.take(kept), time=slot.time, pose=slot.pose, odometry=slot.odometry)
