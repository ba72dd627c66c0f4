"""Score the real recordings without each part of the model. Run `run.py` first, for its files."""

import argparse
import multiprocessing
import sys
from collections.abc import Sized
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

sys.path.append(str(Path(__file__).resolve().parents[1]))

import numpy as np
import report
import runs
from sets import SETS, chosen

ATTRIBUTES, TRACKING = "lmb_tracker.models.attributes.", "lmb_tracker.tracking."
WALKERS, CAMERAS = ("two walkers",), ("four cameras, poor boxes",)
STREET, KITTI = ("street radar and camera",), ("KITTI lidar and camera",)
NUSCENES = ("nuScenes CenterPoint",)


def nothing(*_: object) -> None:
    return None


def no_doubts(_: object, known: Sized) -> tuple[np.ndarray, np.ndarray]:
    return np.full(len(known), np.inf), np.zeros(len(known))


def in_the_open(targets: np.ndarray, *_: object) -> np.ndarray:
    return np.zeros(len(targets))


def no_ghosts(motion: np.ndarray, *_: object) -> np.ndarray:
    return np.full(len(motion), np.inf)


def all_whole(_: object, __: object, ranges: np.ndarray, *___: object) -> tuple:
    return ranges, np.ones(len(ranges), bool)


def without(*methods: str) -> dict[str, Any]:
    return {ATTRIBUTES + method: nothing for method in methods}


# The sets that a part bears on, the parameters that turn it off, and what else stands in for it.
PARTS: dict[str, tuple[tuple[str, ...], list[str], dict[str, Any]]] = {
    "Nothing": (WALKERS + STREET + CAMERAS + KITTI + NUSCENES, [], {}),
    "Visibility": (WALKERS + KITTI, ["filter.occlusion_time=0"], {}),
    "Motion modes": (WALKERS + KITTI, ["motion.model=constant_velocity"], {}),
    "Shadows": (CAMERAS + KITTI, [], {"lmb_tracker.models.shadows.hidden_shares": in_the_open}),
    "Credibility": (
        WALKERS + STREET + KITTI,
        [],
        {ATTRIBUTES + "credibility.Credibility.verdicts": no_doubts},
    ),
    "Multipath": (WALKERS, [], {ATTRIBUTES + "credibility.odds_against_ghosts": no_ghosts}),
    "A camera's silence": (
        STREET + KITTI,
        [],
        without("credibility.Credibility._weigh_camera_misses"),
    ),
    "Counts in association": (WALKERS + STREET, [], without("extent.Extent.likelihood")),
    "Pooling rivals": (CAMERAS + NUSCENES, [], {TRACKING + "merging.pool_rivals": nothing}),
    "Stitching": (WALKERS + KITTI, [], {TRACKING + "merging.stitch": nothing}),
    "Splitting and joining": (WALKERS, [], {TRACKING + "merging.regroup": nothing}),
    "Standing births": (STREET, [], {TRACKING + "initiation.born_standing": nothing}),
    "Class in association": (
        KITTI + NUSCENES,
        [],
        without("classification.Classification.likelihood"),
    ),
    "Size and projected boxes": (KITTI, [], without("size.Size.likelihood")),
    "Hidden feet": (CAMERAS, [], {"lmb_tracker.sensing.boxes.allowing_for_hidden_feet": all_whole}),
    "Stray boxes": (CAMERAS, [], {"lmb_tracker.models.sensor._STRAY_BOXES": 0.0}),
}


def replayed(part: str, folder: Path) -> runs.Run:
    _, overrides, stand_ins = PARTS[part]
    with ExitStack() as patches:
        for target, stand_in in stand_ins.items():
            patches.enter_context(patch(target, stand_in))
        return runs.ours(folder, folder / "init.yaml", overrides)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", metavar="WORD", help="run only the sets with one in their name")
    add("--work", type=Path, default=runs.WORK, help="as given to run.py")
    options = parser.parse_args()
    report.columns("Without", "Set", "Scores")
    with multiprocessing.Pool() as pool:
        for part, (names, _, _) in PARTS.items():
            for name in (one for one in chosen(options.words) if one in names):
                own = SETS[name]
                folders = [options.work / f"{own.data.__name__}-{case}" for case in own.cases]
                outputs = [run.output for run in pool.map(partial(replayed, part), folders, 1)]
                scores = own.data.score(dict(zip(own.cases, outputs, strict=True)))
                report.row(part, name, ", ".join(f"{key} {one:.1f}" for key, one in scores.items()))


if __name__ == "__main__":
    main()
