"""What a user sees in three minutes of the demo, on each of five seeds."""

import io
import tempfile
from collections import defaultdict
from contextlib import redirect_stderr
from pathlib import Path
from typing import NamedTuple

import numpy as np
import report

from lmb_tracker.cli.recording import play
from lmb_tracker.cli.simulate import write_robot_scene
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.recordings.tracks_csv import Trajectories, read_trajectories
from lmb_tracker.tracking.tracks import Tracks

CONFIG = Path(__file__).resolve().parent.parent / "config" / "demo.yaml"
SECONDS, SEEDS = 180.0, range(5)
NEAR = 1.0  # m, between a track and its person
BLINK = 0.5  # s


class Seen(NamedTuple):
    people: int
    ids_a_person: float
    false_tracks: int  # ids that are near no one for most of their time
    blinks: int  # gaps in a track of under half a second
    widest: float  # m, the greatest length or width
    recall: float


def seen(outputs: list[Tracks], truth: Trajectories) -> Seen:
    times, is_true, covered, wanted = defaultdict(list), defaultdict(list), 0, 0
    for tracks in outputs:
        people = truth.position[np.abs(truth.time - tracks.time) < 0.05]
        is_near = np.linalg.norm(tracks.position[:, None] - people, axis=2) < NEAR
        covered, wanted = covered + is_near.any(axis=0).sum(), wanted + len(people)
        for number, near in zip(tracks.ids, is_near.any(axis=1), strict=True):
            times[number].append(tracks.time)
            is_true[number].append(near)
    window = np.median(np.diff([tracks.time for tracks in outputs]))
    gaps = np.concatenate([np.diff(own) for own in times.values()]) - window
    false_tracks = sum(np.mean(own) < 0.5 for own in is_true.values())
    people = len(set(truth.id))
    return Seen(
        people,
        (len(times) - false_tracks) / people,
        false_tracks,
        np.count_nonzero((gaps > window / 2) & (gaps < BLINK - window / 2)),
        max(tracks.size[:, :2].max(initial=0) for tracks in outputs),
        covered / wanted,
    )


def tracked(folder: Path) -> list[Tracks]:
    outputs: list[Tracks] = []
    with redirect_stderr(io.StringIO()):
        play(str(folder / "bag"), load_settings(CONFIG), False, lambda one, _: outputs.append(one))
    return outputs


def main() -> None:
    report.heading("The demo")
    report.columns("Seed", "People", "Ids each", "False tracks", "Blinks", "Widest, m", "Recall")
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as name:
            write_robot_scene(seed, folder := Path(name), SECONDS)
            figures = seen(tracked(folder), read_trajectories(folder / "truth.csv"))
        report.row(seed, *(f"{figure:.3g}" for figure in figures))


if __name__ == "__main__":
    main()
