"""Draw the paper's figures from our filters, into out/paper/."""

import argparse
import multiprocessing
import time
from pathlib import Path

import numpy as np
import report
from matplotlib.figure import Figure
from tqdm import tqdm

from lmb_tracker import Tracker, Tracks
from lmb_tracker.evaluation.metrics import hellinger_ospa, ospa
from lmb_tracker.evaluation.plots import Picture
from lmb_tracker.models.motion import Motion
from lmb_tracker.parameters.validation import build_settings, flatten
from lmb_tracker.recordings.tracks_csv import from_tracks
from lmb_tracker.simulation.scenes import Scene, accuracy_scene, speed_scene

VARIANTS = ("pu", "ga", "ic", "mgs", "rpu")
SENSOR_COUNTS = (1, 2, 4, 6, 8, 10, 12, 14, 16)
MEASURES = ("E-OSPA (m)", "H-OSPA", "Cardinality")
OUT = Path("out/paper")


def tracked(scene: Scene, variant: str) -> list[Tracks]:
    tracker = Tracker({**flatten(scene.parameters), "filter.variant": variant})
    return [tracker.step(step.time, step.detections) for step in scene.steps]


def optimal(scene: Scene) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each step's Gaussians from a multi-sensor Kalman filter that knows every association."""
    settings = build_settings(scene.parameters)
    motion, estimates, history = Motion(settings), {}, []
    transition, noise = motion.step(np.zeros((1, 4)), 1.0)[1][0], motion.noise(1.0)
    for step in scene.steps:
        for number, state in zip(step.ids, step.states, strict=True):
            if number in estimates:
                mean, spread = estimates[number]
                mean, spread = transition @ mean, transition @ spread @ transition.T + noise
            else:  # It starts at its site.
                mean, spread = state * [1, 1, 0, 0], np.diag(motion.newborn_std**2)
            for name, sensor in settings.sensors.items():
                for point in step.detections[name][step.origins[name] == number]:
                    gain = spread[:, :2] @ np.linalg.inv(
                        spread[:2, :2] + sensor.noise**2 * np.eye(2)
                    )
                    mean, spread = mean + gain @ (point - mean[:2]), spread - gain @ spread[:2]
            estimates[number] = mean, spread
        history.append(tuple(map(np.array, zip(*map(estimates.get, step.ids), strict=True))))
    return history


def errors(seed: int) -> list[list[tuple[float, float, int]]]:
    """MEASURES for each variant at each step."""
    scene = accuracy_scene(seed)
    best = optimal(scene)
    return [
        [
            (
                ospa(step.states[:, :2], tracks.position),
                hellinger_ospa(reference, (tracks.mean, tracks.covariance)),
                len(tracks),
            )
            for step, reference, tracks in zip(
                scene.steps, best, tracked(scene, variant), strict=True
            )
        ]
        for variant in VARIANTS
    ]


def draw_errors(seeds: int) -> None:
    with multiprocessing.Pool() as pool:
        runs = np.array(list(tqdm(pool.imap(errors, range(seeds)), "Accuracy", seeds)))
    counts, steps = [len(step.ids) for step in accuracy_scene(0).steps], np.arange(1, 101)
    figure = Figure(figsize=(8, 8), layout="constrained")
    panels = figure.subplots(3, sharex=True)
    for axes, title, curves in zip(panels, MEASURES, runs.mean(axis=0).T, strict=True):
        axes.plot(steps, curves, linewidth=1.2, label=VARIANTS)
        axes.set_ylabel(title)
    panels[-1].plot(steps, counts, "k--", linewidth=1, label="truth")
    panels[-1].set_xlabel("Time (s)")
    panels[-1].legend(ncols=3)
    figure.savefig(OUT / "errors.png", dpi=90)

    report.columns("Variant", *MEASURES[:2], "Cardinality error", "E-OSPA at the right count")
    for variant, own in zip(VARIANTS, runs.swapaxes(0, 1), strict=True):
        miscount = np.abs(own[..., 2] - counts)
        figures = (*own[..., :2].mean(axis=(0, 1)), miscount.mean(), own[miscount == 0, 0].mean())
        report.row(variant, *(f"{one:.3f}" for one in figures))


def milliseconds(scene: Scene, variant: str) -> float:
    started = time.perf_counter()
    return 1e3 / len(tracked(scene, variant)) * (time.perf_counter() - started)


def draw_run_time() -> None:
    scenes = [speed_scene(0, sensors) for sensors in SENSOR_COUNTS]
    times = [[milliseconds(scene, one) for one in VARIANTS] for scene in tqdm(scenes, "Run time")]
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot(xlabel="Sensors", ylabel="Time a step (ms)", yscale="log")
    axes.plot(SENSOR_COUNTS, times, "o-", label=VARIANTS)
    axes.legend()
    figure.savefig(OUT / "run_time.png", dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    seeds, scene = parser.parse_args().seeds, accuracy_scene(0)
    report.heading("The paper's figures")
    tracks = from_tracks(tracked(scene, "pu"))
    Picture(tracks, scene.truth(), title="PU-LMB, seed 0").save(OUT / "trajectories.png")
    draw_errors(seeds)
    draw_run_time()
    print(f"\nWrote trajectories.png, errors.png and run_time.png in {OUT}")
