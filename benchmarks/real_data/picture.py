"""The README's picture. It shows only data whose licence, MIT, allows that."""

from pathlib import Path

import numpy as np
import walkers
from matplotlib.figure import Figure

from lmb_tracker.evaluation.plots import Picture, Sightings
from lmb_tracker.recordings.tracks_csv import read_trajectories

CASES = {"dense radar": "MOT", "four cameras, good boxes": "CMC1-fairmot"}


def _returns() -> dict[str, Sightings]:
    times, frames, _ = walkers.scans(CASES["dense radar"])
    stamps, rows = np.repeat(times, [len(frame) for frame in frames]), np.concatenate(frames)
    return {
        name: Sightings(stamps[own], rows[own, :2], 0 * rows[own, :2], np.ones(own.sum(), bool))
        for name, own in (("moving returns", rows[:, 4] != 0), ("static returns", rows[:, 4] == 0))
    }


def draw(radar_tracks: Path, camera_tracks: Path, out: Path) -> None:
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    walked = read_trajectories(radar_tracks)
    Picture(walked, None, _returns(), "Two people before a mmWave radar").draw(left)
    if len(walked):  # The radar sees ten times as far as they walk.
        (x0, y0), (x1, y1) = walked.position.min(axis=0) - 3, walked.position.max(axis=0) + 3
        left.axis((x0, x1, y0, y1))
    left.legend(loc="lower right", markerscale=2, fontsize="small")
    Picture(read_trajectories(camera_tracks), title="People among four cameras").draw(right)
    right.legend([], frameon=False)
    figure.supxlabel(
        "Data, under the MIT licence: Research-and-Project/mmWave_radar_tracking and "
        "linh-gist/3D-Visual-MOT",
        fontsize="small",
    )
    figure.savefig(out, dpi=100, bbox_inches="tight")
