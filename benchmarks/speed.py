"""Time the whole step of each filter and of its peers, taking turns in one run."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import peers
import report

from lmb_tracker.evaluation.metrics import ospa
from lmb_tracker.filters.variants import VARIANTS
from lmb_tracker.simulation.scenes import Scene, range_scene, speed_scene

SEEDS = range(3)
STEPS = 30
# A shared machine can halve its speed for seconds at a time, so each one's fastest turn counts.
TURNS = 3
# One run of a fast filter is too short to time, so it runs each scene again and again.
LEAST_SECONDS = 0.3
RUST = "Rust peer, PU"
OURS = {variant: partial(peers.ours, variant=variant) for variant in VARIANTS}


def timed(step: peers.Stepper, scene: Scene) -> np.ndarray:
    """Milliseconds and OSPA of each step."""
    results = []
    for one in scene.steps:
        started = time.perf_counter()
        positions = step(one.time, one.detections)
        elapsed = time.perf_counter() - started
        results.append((1e3 * elapsed, ospa(one.states[:, :2], positions)))
    return np.array(results)


def repeated(make: Callable, scene: Scene) -> np.ndarray:
    """The means of `timed`."""
    runs, end = [], time.perf_counter() + LEAST_SECONDS
    while not runs or time.perf_counter() < end:
        runs.append(timed(make(scene), scene))
    return np.concatenate(runs).mean(axis=0)


def compare(title: str, scenes: list[Scene], contenders: dict[str, Callable]) -> None:
    runs = [
        [[repeated(make, scene) for make in contenders.values()] for scene in scenes]
        for _ in range(TURNS)
    ]
    means = dict(zip(contenders, np.min(runs, axis=0).mean(axis=0), strict=True))
    report.columns(title, "ms a step", "Times the Rust peer", "OSPA")
    for name, (milliseconds, error) in means.items():
        ratio = means[RUST][0] / milliseconds
        report.row(name, f"{milliseconds:.2f}", f"{ratio:.3g}", f"{error:.3f}")


def range_deadline() -> None:
    scene = range_scene(0, steps=1000)
    report.columns("Range, 1000 steps (20 ms each)", "p50 ms", "p99 ms")
    for name, make in OURS.items():
        percentiles = np.percentile(timed(make(scene), scene)[:, 0], [50, 99])
        report.row(name, *(f"{value:.2f}" for value in percentiles))


def main() -> None:
    report.heading("Speed")
    contenders = {RUST: peers.rust_pu, **OURS}
    with_stone_soup = {**contenders, "Stone Soup JPDA": peers.stone_soup}
    compare("Speed(2)", [speed_scene(seed, 2, steps=STEPS) for seed in SEEDS], with_stone_soup)
    compare("Speed(8)", [speed_scene(seed, 8, steps=STEPS) for seed in SEEDS], contenders)
    compare("Range", [range_scene(seed, STEPS) for seed in SEEDS], contenders)
    range_deadline()


if __name__ == "__main__":
    main()
