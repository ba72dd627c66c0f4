"""HOTA, MOTA and IDF1 by TrackEval, and how far `lmb-tracker evaluate` is from them."""

import contextlib
from collections.abc import Iterable

import numpy as np
from outputs import Output
from scipy.spatial.distance import cdist

from lmb_tracker.common.arrays import Array
from lmb_tracker.evaluation import scoring
from lmb_tracker.recordings.tracks_csv import Trajectories, read_trajectories

Step = tuple[Array, Array, Array]  # truth ids, track ids and their similarity


def measure(sequences: Iterable[list[Step]]) -> dict[str, float]:
    with contextlib.redirect_stdout(None):  # It names the optional packages that it lacks.
        from trackeval.metrics import CLEAR, HOTA, Identity

    quiet = {"PRINT_CONFIG": False}
    metrics, results, total = (HOTA(), CLEAR(quiet), Identity(quiet)), [], {}
    for steps in sequences:
        data = {"num_timesteps": len(steps), "similarity_scores": [step[2] for step in steps]}
        for place, side in enumerate(("gt", "tracker")):
            every = np.concatenate([step[place] for step in steps])
            distinct = np.unique(every)
            data[f"{side}_ids"] = [np.searchsorted(distinct, step[place]) for step in steps]
            data[f"num_{side}_ids"], data[f"num_{side}_dets"] = len(distinct), len(every)
        results.append([metric.eval_sequence(data) for metric in metrics])
    for place, metric in enumerate(metrics):
        total |= metric.combine_sequences({n: one[place] for n, one in enumerate(results)})
    return {name: float(np.mean(value)) for name, value in total.items()}


def disagreement(output: Output, rows: Trajectories) -> float:
    """The largest difference in the three scores, at a cut-off of 1 m."""
    tracks, truth, times = read_trajectories(output.path), scoring.Truth(rows), np.unique(rows.time)
    max_age, steps = scoring.usual_max_age(tracks), []
    for time in times.tolist():
        (ids, places), found = truth.at(time), scoring.newest_rows(tracks, time, max_age)
        similarity = np.maximum(1 - cdist(places, tracks.position[found]) / 2, 0)
        steps.append((ids, tracks.id[found], similarity))
    theirs, ours = measure([steps]), scoring.score(tracks, truth, times, max_age, cutoff=1.0)
    return max(abs(getattr(ours, name.lower()) - theirs[name]) for name in ("HOTA", "MOTA", "IDF1"))
