"""Score config/autoferry.yaml on each scenario in LMB_TRACKER_DATA, and without each feature."""

import io
import multiprocessing
import os
import sys
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import report

from lmb_tracker.cli.recording import play
from lmb_tracker.evaluation import scoring
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.recordings.tracks_csv import from_tracks, read_trajectories
from lmb_tracker.tracking.tracks import Tracks

CONFIG = Path(__file__).resolve().parent.parent / "config" / "autoferry.yaml"
OPEN_WATER, CHANNEL = (2, 4, 6), (13, 17)
SENSORS = ("radar", "lidar", "eo", "ir")
FIGURES = ("gospa", "recall", "false_tracks", "position_error")


def of_sensors(key: str, value: Any, names: tuple[str, ...] = SENSORS) -> dict[str, Any]:
    return {f"sensors.{name}.{key}": value for name in names}


CHANGES = {
    "As shipped": {},
    "Radar alone": of_sensors("enabled", False, SENSORS[1:]),
    "No cameras": of_sensors("enabled", False, SENSORS[2:]),
    "No `half_detection_range`": of_sensors("half_detection_range", 0),
    "No `shadow_width`": of_sensors("shadow_width", 0),
    "No `clutter_memory`": of_sensors("clutter_memory", 0),
    "No `correlation_time`": of_sensors("correlation_time", 0),
    "No `output.min_speed`": {"output.min_speed": 0},
    "Variant `pu`": {"filter.variant": "pu"},
}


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
    with multiprocessing.Pool() as pool:
        scores = {
            title: np.array(pool.map(partial(scored, folder, changes), OPEN_WATER + CHANNEL))
            for title, changes in CHANGES.items()
        }
    report.columns("Scenario", "GOSPA", "Recall", "False tracks", "Position error, m")
    for scenario, figures in zip(OPEN_WATER + CHANNEL, scores["As shipped"], strict=True):
        report.row(scenario, *(f"{figure:.2f}" for figure in figures))
    report.columns("GOSPA / recall / false tracks / error", "Open water", "Channel")
    for title, table in scores.items():
        means = (part.mean(axis=0) for part in np.split(table, [len(OPEN_WATER)]))
        report.row(title, *(" / ".join(f"{figure:.2f}" for figure in mean) for mean in means))


if __name__ == "__main__":
    main()
