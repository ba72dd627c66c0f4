"""The share of a core that a laser of 1,080 beams at 40 Hz takes, by CPU time.

The robot weaves through a furnished hall among walkers. A replay reads the bytes, follows tf,
sorts the returns and tracks, as the node does; only DDS and publishing are left out.
"""

import io
import math
import sys
import tempfile
import time
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path

import numpy as np
import report

from lmb_tracker.cli.recording import play
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.recordings import bag
from lmb_tracker.recordings.message_types import serialised
from lmb_tracker.simulation.laser import Laser, World, box
from lmb_tracker.simulation.message_parts import header, transform_message

SCAN, TF = "sensor_msgs/msg/LaserScan", "tf2_msgs/msg/TFMessage"
BEAMS, SCAN_RATE, SECONDS, START = 1080, 40.0, 20.0, 1000.0
MOST_OF_A_CORE = 0.25
TURNS = 3  # A shared machine's speed varies, so the median counts.


def robot(t: float) -> tuple[float, float, float]:
    return 0.4 * t - 6, 0.5 * math.sin(t / 2), 0.5 * math.cos(t / 2)


def walker(number: int, t: float) -> tuple[float, float]:
    """Round a circle of their own, at 1 m/s."""
    angle = t / 1.2 + number
    return 3.0 * (number // 2) - 3 + 1.2 * math.cos(angle), 2.6 * (-1) ** number + 1.2 * math.sin(
        angle
    )


def write_bag(path: Path, people: int) -> None:
    posts = [(x, y, 0.1) for x in range(-6, 12, 2) for y in (-4.5, 4.5)]
    world = World(box(-8, 12, -5, 5), posts, [partial(walker, k) for k in range(people)])
    laser, random = (
        Laser(BEAMS, max_range=30.0, sweep_time=0.75 / SCAN_RATE),
        np.random.default_rng(0),
    )
    with bag.writer(path, {"/scan": SCAN, "/tf": TF}) as write:
        for t in np.arange(0, SECONDS, 1 / SCAN_RATE).tolist():
            x, y, yaw = robot(t)
            turn = 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)
            link = transform_message(START + t, "odom", "laser", (x, y, 0.3), turn)
            write("/tf", START + t, serialised(TF, {"transforms": [link]}))
            scan = {"header": header(START + t, "laser"), **laser.scan(world, robot, t, random)}
            write("/scan", START + t + 0.02, serialised(SCAN, scan))


def replayed(path: Path, rate: float) -> tuple[float, float]:
    """The share of a core, and the mean number of tracks."""
    sensors = {"laser": {"topic": "/scan", "type": "LaserScan"}}
    settings, counts = build_settings({"frame": "odom", "rate": rate, "sensors": sensors}), []
    started = time.process_time()
    with redirect_stderr(io.StringIO()):
        play(str(path), settings, False, lambda tracks, _: counts.append(len(tracks)))
    return (time.process_time() - started) / SECONDS, float(np.mean(counts))


def main() -> int:
    report.heading(f"A laser of {BEAMS} beams at {SCAN_RATE:.0f} Hz")
    report.columns("Walkers", "`rate`, Hz", "Share of a core", "Tracks")
    worst = 0.0
    for people in (2, 10):
        with tempfile.TemporaryDirectory() as folder:
            write_bag(path := Path(folder, "bag"), people)
            for rate in (10.0, SCAN_RATE):
                share, tracks = np.median([replayed(path, rate) for _ in range(TURNS)], axis=0)
                report.row(people, f"{rate:.0f}", f"{share:.0%}", f"{tracks:.1f}")
                worst = max(worst, share)
    print(f"\nThe most allowed is {MOST_OF_A_CORE:.0%}.")
    return int(worst > MOST_OF_A_CORE)


if __name__ == "__main__":
    sys.exit(main())
