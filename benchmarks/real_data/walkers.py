"""People who walk before a fixed TI mmWave radar. Only the head count is known.

A case "A+B" lays log B, mirrored, over log A: real returns of two walkers whose paths cross.
"""

import io
from functools import cache

import numpy as np
from bags import START, Recording
from clones import Repository
from outputs import Output, mean_scores

from lmb_tracker.common.arrays import Array

GAIT = Repository("mmGait/people-gait", "3b7ed69dd1854837d1c1fda26cac9d4ff03607e4")
DENSE = Repository(
    "Research-and-Project/mmWave_radar_tracking", "4cd6affcb60c67ab99a7735330f60e2202aba4b7"
)
SKIPPED, FRAMES = 100, 1200
ONE_WALKER = (
    "2-fixed-60-065",
    "2-fixed-60-022",
    "2-fixed-77-011",
    "2-fixed-77-089",
    "1-fixed-77-077",
)
TWO_WALKERS = ("2-fixed-60-002+2-fixed-60-011", "2-fixed-77-002+2-fixed-77-013")
DENSE_LOGS = ("SOT", "MOT")


def _log(name: str) -> tuple[Array, list[Array]]:
    room, route, band, number = name.split("-")
    text = GAIT.read(f"room{room}/1/{route}_route/{band}Ghz_radar/{number}.csv")
    rows = np.loadtxt(io.BytesIO(text), delimiter=",", skiprows=1)
    frames = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)[SKIPPED : SKIPPED + FRAMES]
    times = np.array([frame[0, 10:13] @ [3600, 60, 1] for frame in frames])
    return START + times - times[0], [
        frame[:, [3, 2, 4, 6, 5]] * [1, -1, 1, 1, 1] for frame in frames
    ]


@cache
def scans(case: str) -> tuple[Array, list[Array], int]:
    """Times, rows of x, y, z, intensity and Doppler for each, and the head count."""
    if case in DENSE_LOGS:
        names = DENSE.names(f"data/mmWave_radar_data/{case}")
        files = [np.loadtxt(io.BytesIO(DENSE.read(name)), ndmin=2) for name in names]
        distinct = {rows[0, 9]: rows[:, [1, 0, 2, 7, 6]] * [1, -1, 1, 1, 1] for rows in files}
        times = START + (np.array(list(distinct)) - files[0][0, 9]) / 1e3
        return times, list(distinct.values()), 1 + (case == "MOT")
    first, *others = case.split("+")
    times, frames = _log(first)
    for other in others:
        frames = [
            np.vstack([ours, theirs * [1, -1, 1, 1, 1]])
            for ours, theirs in zip(frames, _log(other)[1], strict=False)
        ]
    return times, frames, 1 + len(others)


def record(case: str) -> Recording:
    return recording_of(*scans(case)[:2])


def recording_of(times: Array, frames: list[Array]) -> Recording:
    recording = Recording()
    recording.transform(START - 0.1, "odom", "radar", (0, 0, 1), topic="/tf_static")
    for time, rows in zip(times, frames, strict=True):
        recording.cloud(
            time, 0.005, **dict(zip(("x", "y", "z", "intensity", "velocity"), rows.T, strict=True))
        )
    return recording


def count_scores(output: Output, times: Array, people: int, slack: float) -> dict[str, float]:
    """At the times of the scans, after the first second."""
    found = [output.at(time, slack)[0] for time in times[times > times[0] + 1]]
    return {
        "right count %": 100 * np.mean([len(ids) == people for ids in found]),
        "ids a walker": len({one for ids in found for one in ids}) / people,
    }


def score(outputs: dict[str, Output]) -> dict[str, float]:
    return mean_scores(
        count_scores(output, scans(case)[0], scans(case)[2], 0.11)
        for case, output in outputs.items()
    )
