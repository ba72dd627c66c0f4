"""Score tracks against truth over time."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.evaluation.identity_metrics import Frame, hota, idf1, mota
from lmb_tracker.evaluation.metrics import gospa, nees, ospa
from lmb_tracker.recordings.tracks_csv import Trajectories

_SAME_TIME = 1e-4


class Truth:
    """Each object exists from its first row to its last, and moves straight between rows."""

    def __init__(self, rows: Trajectories) -> None:
        self.rows = rows
        self.ids, which = np.unique(rows.id, return_inverse=True)
        order, ends = np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))
        self._paths = [
            (rows.time[own], rows.position[own].T.copy()) for own in np.split(order, ends[:-1])
        ]

    def at(self, time: float) -> tuple[Array, Array]:
        """The ids and positions of the objects that exist."""
        alive = self._alive(time)
        return self.ids[alive], self._positions(alive, time)

    def velocity(self, time: float) -> Array:
        alive = self._alive(time)
        return (self._positions(alive, time + 0.05) - self._positions(alive, time - 0.05)) / 0.1

    def _alive(self, time: float) -> list[int]:
        return [
            place
            for place, (times, _) in enumerate(self._paths)
            if times[0] - _SAME_TIME <= time <= times[-1] + _SAME_TIME
        ]

    def _positions(self, alive: list[int], time: float) -> Array:
        paths = (self._paths[place] for place in alive)
        points = [[np.interp(time, times, axis) for axis in path] for times, path in paths]
        return np.reshape(points, (-1, 2))


def newest_rows(tracks: Trajectories, time: float, max_age: float) -> slice:
    end = int(np.searchsorted(tracks.time, time + _SAME_TIME))
    if not end or tracks.time[end - 1] < time - max_age - _SAME_TIME:
        return slice(0, 0)
    return slice(int(np.searchsorted(tracks.time, tracks.time[end - 1])), end)


def times_to_score(truth: Trajectories, every: float) -> Array:
    """Whole multiples of `every` within the truth's span or, with 0, the truth's own times."""
    if not every:
        return np.unique(truth.time)
    first, last = truth.time[0] - _SAME_TIME, truth.time[-1] + _SAME_TIME
    return every * np.arange(math.ceil(first / every), math.floor(last / every) + 1)


def usual_max_age(tracks: Trajectories) -> float:
    """Just under one output period, so that a window with no rows counts as having no tracks."""
    intervals = np.diff(np.unique(tracks.time))
    return max(float(np.median(intervals)) - 10 * _SAME_TIME, 0.0) if len(intervals) else 0.0


def _figure(meaning: str) -> Any:
    return field(metadata={"meaning": meaning})


@dataclass(frozen=True)
class Score:
    ospa: float = _figure("m, mean")
    gospa: float = _figure("m, root mean square")
    gospa_localisation: float = _figure("m^order, mean")
    gospa_missed: float = _figure("m^order, mean")
    gospa_false: float = _figure("m^order, mean")
    recall: float = _figure("share of objects with a track within the cut-off")
    false_tracks: float = _figure("mean")
    position_error: float = _figure("m, root mean square over those objects")
    cardinality_error: float = _figure("mean absolute")
    id_switches: int = _figure("in all")
    nees: float = _figure("mean, of position; 2 if covariances are honest")
    hota: float = _figure("detection and association, from 0 to 1")
    mota: float = _figure("1 less misses, false tracks and switches per object")
    idf1: float = _figure("share of objects and tracks that keep to one another")

    def __str__(self) -> str:
        return "\n".join(
            f"{entry.name:<19}{getattr(self, entry.name):>9.4g}  {entry.metadata['meaning']}"
            for entry in fields(self)
        )


def score(
    tracks: Trajectories,
    truth: Truth,
    times: Array,
    max_age: float = 0.0,
    cutoff: float = 5.0,
    order: float = 2.0,
) -> Score:
    """Score the tracks at each of `times`, using the newest output at most `max_age` old."""
    by_time, errors, switches = [], [], 0
    consistency: list[float] = []
    holder: dict[Any, Any] = {}  # the track that last followed each object
    frames, numbers = [], np.unique(tracks.id, return_inverse=True)[1]
    for time in times.tolist():
        rows = newest_rows(tracks, time, max_age)
        (ids, wanted), found = truth.at(time), tracks.position[rows]
        frames.append(Frame(np.searchsorted(truth.ids, ids), wanted, numbers[rows], found))
        parts = gospa(wanted, found, cutoff, order)
        by_time.append((ospa(wanted, found, cutoff, order), *parts[:4], len(wanted), len(found)))
        errors.append(found[parts.track_rows] - wanted[parts.truth_rows])
        if tracks.covariance is not None:
            consistency.extend(nees(errors[-1], tracks.covariance[rows][parts.track_rows]))
        for own, track in zip(
            ids[parts.truth_rows], tracks.id[rows][parts.track_rows], strict=True
        ):
            switches += holder.setdefault(own, track) != track
            holder[own] = track
    ospas, gospas, localisation, missed, false, objects, reported = np.transpose(by_time)
    error = np.concatenate(errors)
    return Score(
        float(ospas.mean()),
        math.sqrt(np.mean(gospas**2)),
        float(localisation.mean()),
        float(missed.mean()),
        float(false.mean()),
        len(error) / max(float(objects.sum()), 1.0),
        float(reported.sum() - len(error)) / len(times),
        math.sqrt((error**2).sum() / len(error)) if len(error) else math.nan,
        float(np.abs(reported - objects).mean()),
        int(switches),
        float(np.mean(consistency)) if consistency else math.nan,
        *(metric(frames, cutoff) for metric in (hota, mota, idf1)),
    )


def travel_since_output(tracks: Trajectories, truth: Truth, times: Array, max_age: float) -> float:
    """The root mean square distance that objects move between an output and its scoring."""
    squares = [np.zeros(0)]
    for time in times[:: 1 + len(times) // 200].tolist():
        if len(stamps := tracks.time[newest_rows(tracks, time, max_age)]):
            squares.append(((truth.velocity(time) * (time - stamps[0])) ** 2).sum(axis=1))
    every = np.concatenate(squares)
    return math.sqrt(every.mean()) if len(every) else 0.0
