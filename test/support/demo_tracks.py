"""Track the demo's robot, and count what a user would see go wrong."""

import io
from collections import defaultdict
from contextlib import redirect_stderr
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lmb_tracker.cli.recording import play
from lmb_tracker.cli.simulate import write_robot_scene
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.recordings.tracks_csv import Trajectories, read_trajectories
from lmb_tracker.tracking.tracks import Tracks
from support import ROOT

CONFIG = ROOT / "config" / "demo.yaml"
NEAR = 1.0  # m, between a track and its person
BLINK = 0.5  # s


class Seen(NamedTuple):
    people: int
    ids_a_person: float
    false_tracks: int  # ids that are near no one for most of their time
    blinks: int  # gaps in a track of under half a second
    widest: float  # m, the greatest length or width
    recall: float


def _counted(outputs: list[Tracks], truth: Trajectories) -> Seen:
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


def _tracked(folder: Path) -> list[Tracks]:
    outputs: list[Tracks] = []
    with redirect_stderr(io.StringIO()):
        play(str(folder / "bag"), load_settings(CONFIG), False, lambda one, _: outputs.append(one))
    return outputs


def seen(seed: int, seconds: float, folder: Path) -> Seen:
    write_robot_scene(seed, folder, seconds)
    return _counted(_tracked(folder), read_trajectories(folder / "truth.csv"))
