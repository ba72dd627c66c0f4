"""Score config/autoferry.yaml on each scenario in LMB_TRACKER_DATA, and without each feature.

Each scenario is scored with the measured values taken from what `init` gives on the others.
"""

import io
import multiprocessing
import os
import sys
import warnings
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import report
import yaml

from lmb_tracker.cli.recording import play
from lmb_tracker.common.errors import InputWarning
from lmb_tracker.evaluation import scoring
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.recordings.tracks_csv import from_tracks, read_trajectories
from lmb_tracker.tracking.tracks import Tracks
from lmb_tracker.tuning.recording import configuration_of_csv

CONFIG = Path(__file__).resolve().parent.parent / "config" / "autoferry.yaml"
OPEN_WATER, CHANNEL = (2, 4, 6), (13, 17)
SENSORS = ("radar", "lidar", "eo", "ir")
FIGURES = ("gospa", "recall", "false_tracks", "position_error")


def of_sensors(key: str, value: Any, names: tuple[str, ...] = SENSORS) -> dict[str, Any]:
    return {f"sensors.{name}.{key}": value for name in names}


CHANGES = {
    "All": {},
    "Radar alone": of_sensors("enabled", False, SENSORS[1:]),
    "No cameras": of_sensors("enabled", False, SENSORS[2:]),
    "No `cluster_radius`": of_sensors("cluster_radius", 0),
    "No `shadow_width`": of_sensors("shadow_width", 0),
    "No `output.min_speed`": {"output.min_speed": 0},
}
MEASURED = (
    "motion.noise_density",
    "birth.rate",
    "birth.velocity_std",
    *of_sensors("clutter_per_scan", 0),
    *of_sensors("correlation_time", 0, SENSORS[2:]),
)


def learned(folder: Path, scenario: int) -> dict[str, float]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        text = configuration_of_csv(str(folder / f"scenario{scenario}_detections.csv"))
    values = yaml.safe_load(text)["/**"]["ros__parameters"]
    for name, own in values.pop("sensors").items():
        values |= {f"sensors.{name}.{key}": value for key, value in own.items()}
    return values


def medians(each: list[dict[str, float]]) -> dict[str, float]:
    return {key: float(np.median([own[key] for own in each if key in own])) for key in MEASURED}


def scored(folder: Path, changes: dict[str, Any], scenario: int) -> list[float]:
    outputs: list[Tracks] = []
    with redirect_stderr(io.StringIO()):
        detections = str(folder / f"scenario{scenario}_detections.csv")
        play(detections, load_settings(CONFIG, changes), False, lambda one, _: outputs.append(one))
    truth = read_trajectories(folder / f"scenario{scenario}_truth.csv")
    times = scoring.times_to_score(truth, 1.0)
    score = scoring.score(from_tracks(outputs), scoring.Truth(truth), times, 0.25, cutoff=20.0)
    return [getattr(score, name) for name in FIGURES]


def main() -> None:
    data = Path(os.environ.get("LMB_TRACKER_DATA") or sys.exit("set LMB_TRACKER_DATA"))
    folder = data / "autoferry" if (data / "autoferry").is_dir() else data
    report.heading("Autoferry")
    scenarios = OPEN_WATER + CHANNEL
    with multiprocessing.Pool() as pool:
        each = pool.map(partial(learned, folder), scenarios)
        others = [medians(each[:k] + each[k + 1 :]) for k in range(len(each))]
        scores = {
            title: np.array(
                pool.starmap(
                    partial(scored, folder),
                    [(own | changes, one) for own, one in zip(others, scenarios, strict=True)],
                )
            )
            for title, changes in CHANGES.items()
        }
        scores["As shipped"] = np.array(pool.map(partial(scored, folder, {}), scenarios))
    print("Medians:", ", ".join(f"{key} {value:.2g}" for key, value in medians(each).items()))
    report.columns("Scenario left out", "GOSPA", "Recall", "False tracks", "Position error, m")
    for scenario, figures in zip(scenarios, scores["All"], strict=True):
        report.row(scenario, *(f"{figure:.2f}" for figure in figures))
    report.columns("GOSPA / recall / false tracks / error", "Open water", "Channel")
    for title, table in scores.items():
        means = (part.mean(axis=0) for part in np.split(table, [len(OPEN_WATER)]))
        report.row(title, *(" / ".join(f"{figure:.2f}" for figure in mean) for mean in means))


if __name__ == "__main__":
    main()
