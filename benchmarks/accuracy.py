"""Every variant on the paper's accuracy scene, and what each gate and cap costs."""

import multiprocessing
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import peers
import report

from lmb_tracker import Tracker
from lmb_tracker.evaluation import scoring
from lmb_tracker.evaluation.metrics import ospa
from lmb_tracker.filters import gibbs_sampler, refined_parallel_update
from lmb_tracker.filters.variants import VARIANTS
from lmb_tracker.kernels import gating
from lmb_tracker.parameters.validation import flatten
from lmb_tracker.recordings.tracks_csv import from_tracks
from lmb_tracker.simulation.scenes import accuracy_scene

SEEDS = range(200)
CAP_SEEDS = range(50)
CAPPED = {"pu": gating, "rpu": refined_parallel_update, "mgs": gibbs_sampler}
# A variant, and the parameters or constants that are relaxed.
RELAXED: list[tuple[str, dict[str, Any]]] = [
    ("pu", {"filter.gate": 1000}),
    ("pu", {"MOST_PAIRS_A_TRACK": 1000}),
    ("rpu", {"filter.gate": 10}),
    ("rpu", {"BEAM": 128, "DEPTH": 20.0}),
    ("rpu", {"MARGIN": np.inf}),
    ("rpu", {"MOST_ROUNDS": 100}),
    ("rpu", {"MOST_GAUSSIANS": 16}),
    ("mgs", {"BEAM": 256, "DEPTH": 25.0}),
]


def scored(variant: str, changes: dict[str, Any], seed: int) -> scoring.Score:
    scene = accuracy_scene(seed)
    constants = {key: value for key, value in changes.items() if key.isupper()}
    parameters = {key: value for key, value in changes.items() if key not in constants}
    tracker = Tracker({**flatten(scene.parameters), "filter.variant": variant, **parameters})
    with patch.dict(vars(CAPPED[variant]) if constants else {}, constants):
        outputs = [tracker.step(step.time, step.detections) for step in scene.steps]
    times = np.array([step.time for step in scene.steps])
    return scoring.score(from_tracks(outputs), scoring.Truth(scene.truth()), times)


def rust_ospa(seed: int) -> float:
    scene = accuracy_scene(seed)
    step = peers.rust_pu(scene)
    return float(np.mean([ospa(s.states[:, :2], step(s.time, s.detections)) for s in scene.steps]))


def main() -> None:
    report.heading("Accuracy")
    others = ("gospa", "cardinality_error", "id_switches", "nees")
    report.columns("Variant", "OSPA", "GOSPA", "Cardinality error", "Id switches a run", "NEES")
    with multiprocessing.Pool() as pool:
        usual = {}
        for variant in VARIANTS:
            scores = pool.map(partial(scored, variant, {}), SEEDS)
            usual[variant] = np.array([score.ospa for score in scores])
            means = [np.mean([getattr(score, name) for score in scores]) for name in others]
            report.row(variant, report.mean_and_error(usual[variant]), *(f"{m:.2f}" for m in means))
        report.row("Rust peer, PU", report.mean_and_error(pool.map(rust_ospa, SEEDS)), *[""] * 4)

        report.columns("Variant", "Relaxed to", "Change in OSPA")
        for variant, changes in RELAXED:
            relaxed = [one.ospa for one in pool.map(partial(scored, variant, changes), CAP_SEEDS)]
            listed = ", ".join(f"{key} {value:g}" for key, value in changes.items())
            report.row(variant, listed, report.mean_and_error(relaxed - usual[variant][CAP_SEEDS]))


if __name__ == "__main__":
    main()
