"""Latency and CPU of the tracker's process, fed over DDS from this one."""

import argparse
import struct
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import live_ring
import live_robot
import numpy as np
import report
import yaml
from live_scene import Scene
from load import Load, restamped

from lmb_tracker.ros import topics
from support.rig import PROGRAMS, Rig

OBJECTS, SENSORS, RATE = 100, 4, 20.0
WARM_UP, SECONDS = 3.0, 20.0
TIMING = ("p50 ms", "p99 ms", "Cores", "On time", "Tracks")
COST = ("Cores", "Outputs a second", "Scans used", "Tracks")
RIVALS = [sys.executable, str(Path(__file__).with_name("live_rivals.py"))]


class Result(NamedTuple):
    p50: float
    p99: float
    cores: float
    on_time: float  # the share of windows whose tracks came within one period
    tracks: float

    def cells(self) -> list[str]:
        timing = [f"{self.p50:.1f}", f"{self.p99:.1f}", f"{self.cores:.2f}", f"{self.on_time:.1%}"]
        return [*timing, f"{self.tracks:.0f}"]


@contextmanager
def live_rig() -> Iterator[Rig]:
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(sys.stderr),
        Rig(Path(folder), simulated=False) as rig,
    ):
        yield rig


def watch(rig: Rig, load: Load, pid: int, seconds: float) -> Result:
    arrivals: dict[int, tuple[float, int]] = {}

    def on_tracks(data: bytes) -> None:
        now, (whole, nanoseconds, _, _, count) = time.time(), struct.unpack_from("<iII4sI", data, 4)
        arrivals[round((whole + 1e-9 * nanoseconds) * load.rate)] = now, count

    kind = "lmb_tracker/msg/TrackArray"
    topics.subscription(rig.node, kind, "tracks", on_tracks, topics.qos(100), raw=True)
    load.connect(rig)
    load.send(WARM_UP)
    before, sent = report.cpu_seconds(pid), load.send(seconds)
    cores = (report.cpu_seconds(pid) - before) / seconds
    load.send(1.0)
    came = [window for window in sent if window in arrivals]
    latency = np.array([1e3 * (arrivals[window][0] - sent[window]) for window in came])
    on_time = np.count_nonzero(latency < 1e3 / load.rate) / len(sent)
    tracks = float(np.mean([arrivals[window][1] for window in came]))
    return Result(*np.percentile(latency, [50, 99]), cores, on_time, tracks)


def start(rig: Rig, load: Load, rival: str = "", variant: str = "rpu") -> int:
    config = rig.folder / "load.yaml"
    config.write_text(yaml.safe_dump({**load.parameters, "filter.variant": variant}))
    command = [*RIVALS, rival] if rival else [str(PROGRAMS / "tracker")]
    return rig.run([*command, "--ros-args", "--params-file", str(config)]).process.pid


def measure(load: Load, seconds: float = SECONDS, rviz: bool = False, **choices: str) -> Result:
    with live_rig() as rig:
        if rviz:
            kind = "visualization_msgs/msg/MarkerArray"
            topics.subscription(
                rig.node, kind, "track_markers", lambda _: None, topics.qos(10), raw=True
            )
        return watch(rig, load, start(rig, load, **choices), seconds)


def idle_cores(load: Load, seconds: float) -> float:
    with live_rig() as rig:
        pid = start(rig, load)
        load.connect(rig)
        time.sleep(WARM_UP)
        before = report.cpu_seconds(pid)
        time.sleep(seconds)
        return (report.cpu_seconds(pid) - before) / seconds


def fast_clock_cores(load: Load, seconds: float) -> float:
    """With no scans, and a /clock of 1 kHz that keeps real time."""
    with live_rig() as rig:
        pid = rig.start("tracker", load.parameters, "use_sim_time:=true").process.pid
        clock = rig.publisher("/clock", "rosgraph_msgs/msg/Clock")
        began, used = time.time(), 0.0
        for tick in range(round(1000 * (WARM_UP + seconds))):
            time.sleep(max(began + tick / 1000 - time.time(), 0.0))
            clock.publish(restamped(b"\0\1\0\0", 1000 + tick / 1000))
            if tick == round(1000 * WARM_UP):
                used = report.cpu_seconds(pid)
        return (report.cpu_seconds(pid) - used) / seconds


class Cost(NamedTuple):
    cores: float
    outputs: float  # a second
    used: float  # the least share of any sensor's scans
    tracks: float

    def cells(self) -> list[str]:
        return [
            f"{self.cores:.3f}",
            f"{self.outputs:.1f}",
            f"{self.used:.0%}",
            f"{self.tracks:.0f}",
        ]


def cost_of(scene: Scene, seconds: float) -> Cost:
    with live_rig() as rig:
        pid = rig.start("tracker", scene.parameters).process.pid
        scene.connect(rig)
        scene.send(WARM_UP)
        before = report.cpu_seconds(pid)
        scene.send(seconds)
        cores, merger = (report.cpu_seconds(pid) - before) / seconds, rig.status("merger")
        sensors = [rig.status(f"sensor {name}") for name in scene.parameters["sensors"]]
        used = min(one["scans used"] / max(one["scans received"], 1) for one in sensors)
        return Cost(cores, merger["rate (Hz)"], used, merger["tracks"])


def print_latency(seconds: float) -> None:
    load = Load(OBJECTS, SENSORS, RATE)
    boxes = Load(OBJECTS, SENSORS, RATE, "Detection3DArray")
    report.columns(f"{OBJECTS} objects, {SENSORS} sensors, {RATE:g} Hz", *TIMING, "p50 / floor")
    for title, (own, choices) in {
        "The floor": (load, {"rival": "floor"}),
        "`rpu`": (load, {}),
        "`pu`": (load, {"variant": "pu"}),
        "`rpu`, markers subscribed": (load, {"rviz": True}),
        "`rpu`, rclpy's SingleThreadedExecutor": (load, {"rival": "SingleThreadedExecutor"}),
        "`rpu`, rclpy's MultiThreadedExecutor": (load, {"rival": "MultiThreadedExecutor"}),
        "The floor, Detection3DArray": (boxes, {"rival": "floor"}),
        "`rpu`, Detection3DArray": (boxes, {}),
    }.items():
        result = measure(own, seconds, **choices)
        if choices.get("rival") == "floor":
            floor = result.p50
        report.row(title, *result.cells(), f"{result.p50 / floor:.1f}")
    for title, cores in (("Idle", idle_cores), ("Idle, with a /clock of 1 kHz", fast_clock_cores)):
        report.row(title, "", "", f"{cores(load, seconds):.3f}", "", "", "")


def print_robot(seconds: float) -> None:
    report.columns("A robot", *COST)
    scene = f"{live_robot.RETURNS} returns at 20 Hz, a camera at 30 Hz, {live_robot.PEOPLE} people"
    report.row(scene, *cost_of(live_robot.robot(), seconds).cells())


def print_ring(seconds: float) -> None:
    """Each row has more scans than the one above, and the same people."""
    every, around, ahead = live_ring.SENSORS, live_ring.ALL_ROUND, live_ring.IN_FRONT
    tables = {
        f"Six radars, four cameras and a laser; {len(around)} people all round": {
            f"Each at {rate} Hz": (every, rate, around) for rate in (5, 10, 20)
        },
        f"{len(ahead)} people in front; each sensor at 20 Hz": {
            "A radar, a camera and the laser": (live_ring.FRONT, 20, ahead),
            "With five radars and three cameras that see nobody": (every, 20, ahead),
        },
    }
    for title, rows in tables.items():
        report.columns(title, "Scans a second", *COST, "ms for each added scan")
        before = None
        for name, (sensors, rate, people) in rows.items():
            scans, cost = (
                len(sensors) * rate,
                cost_of(live_ring.ring(sensors, rate, people), seconds),
            )
            added = f"{1e3 * (cost.cores - before[1]) / (scans - before[0]):.2f}" if before else ""
            report.row(name, scans, *cost.cells(), added)
            before = scans, cost.cores


def print_crowds(seconds: float) -> None:
    report.columns("Objects", *TIMING)
    for objects in (250, 500, 1000, 1500, 2000, 3000, 4000):
        result = measure(Load(objects, SENSORS, RATE), seconds / 2)
        report.row(objects, *result.cells())
        if result.on_time < 0.99:
            break


def main() -> None:
    parts = {
        "latency": print_latency,
        "robot": print_robot,
        "ring": print_ring,
        "crowds": print_crowds,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="these tables")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="to measure each row for")
    options = parser.parse_args()
    report.heading("Live")
    for name in options.only:
        parts[name](options.seconds)


if __name__ == "__main__":
    main()
