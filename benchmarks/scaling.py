"""How time and memory grow with threads and with objects."""

import multiprocessing
import time

import numpy as np
import peers
import report

from lmb_tracker import Detections
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.simulation.scenes import Scene, range_scene, speed_scene

TURNS = 7
STEPS = 10
OBJECTS_A_SQUARE_KILOMETRE = 50


def crowd(objects: int, sensors: int) -> Scene:
    return speed_scene(0, sensors, objects, steps=STEPS, area=objects / OBJECTS_A_SQUARE_KILOMETRE)


def milliseconds(scene: Scene, variant: str, threads: int) -> float:
    step = peers.ours(scene, variant, threads=threads)
    started = time.perf_counter()
    for one in scene.steps:
        step(one.time, one.detections)
    return 1e3 * (time.perf_counter() - started) / len(scene.steps)


def threads() -> None:
    report.columns("Scene", "Variant", "1 thread, ms", "2 threads, ms", "Gain")
    scenes = {
        "Speed(2)": speed_scene(0, 2),
        "Range": range_scene(0),
        "5,000 objects, 8 sensors": crowd(5000, 8),
        "500 objects, 8 sensors, 5,000 clutter": speed_scene(0, 8, 500, steps=STEPS, clutter=5000),
    }
    for title, scene in scenes.items():
        for variant in ("pu", "rpu"):
            turns = [[milliseconds(scene, variant, n) for n in (1, 2)] for _ in range(TURNS)]
            one, two = np.median(turns, axis=0)
            report.row(title, variant, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}")


def in_a_new_process(objects: int, variant: str) -> tuple[float, float, float]:
    """Milliseconds a step, and the peak megabytes of the filter and of the whole process."""
    scene = crowd(objects, 4)
    before = report.megabytes()
    elapsed = float(np.median([milliseconds(scene, variant, 1) for _ in range(3)]))
    peak = report.megabytes(kind="VmHWM")
    return elapsed, peak - before, peak


def objects() -> None:
    report.columns("1,000 to 10,000 objects", "ms", "Growth", "Filter MB", "Growth", "Process MB")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for variant in ("pu", "rpu", "ga", "ic"):
            turns = [
                [pool.apply(in_a_new_process, (count, variant)) for count in (1000, 10_000)]
                for _ in range(3)
            ]
            few, many = np.median(turns, axis=0)
            cells = [
                (f"{a:.1f} to {b:.1f}", f"{b / a:.1f}") for a, b in zip(few, many, strict=True)
            ]
            report.row(variant, *cells[0], *cells[1], f"{many[2]:.0f}")


def radar_in_a_new_process(returns: int) -> tuple[float, float]:
    """Milliseconds a scan and the filter's peak megabytes, with 20 people who share a third."""
    random, people = np.random.default_rng(0), returns // 60
    sensor = {"type": "PointCloud2", "static_speed": 0.3, "max_range": 50.0}
    replay = Replay(build_settings({"rate": 20.0, "sensors": {"radar": sensor}}), lambda *_: None)
    places = np.array([x + 1j * y for x in (11, 15, 19, 23) for y in (-8, -4, 0, 4, 8)])

    def step(moment: float) -> float:
        walls = random.uniform(6, 30, returns - 20 * people) + 12j
        spots = np.r_[places.repeat(people) + moment, walls]
        rate = (np.arange(returns) < 20 * people) * spots.real / abs(spots)
        points = random.normal(np.c_[spots.real, spots.imag, 0 * rate], 0.12)
        found, started = Detections(points, range_rate=rate), time.perf_counter()
        replay.set_clock(100 + moment)
        replay.receive("radar", Reading(100 + moment, "map", found))
        return 1e3 * (time.perf_counter() - started)

    before = report.megabytes()
    elapsed = float(np.median([step(scan / 20) for scan in range(100)]))
    return elapsed, report.megabytes(kind="VmHWM") - before


def radar_returns() -> None:
    report.columns("2,000 to 20,000 returns: ms a scan", "Growth", "Filter MB", "Growth")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        turns = [pool.map(radar_in_a_new_process, (2000, 20_000), 1) for _ in range(3)]
    few, many = np.median(turns, axis=0)
    cells = [(f"{a:.1f} to {b:.1f}", f"{b / a:.1f}") for a, b in zip(few, many, strict=True)]
    report.row(*cells[0], *cells[1])


if __name__ == "__main__":
    report.heading("Scaling")
    threads()
    objects()
    radar_returns()
