"""Latency and CPU of the tracker's process, fed over DDS from this one."""

import struct
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np
import report
import yaml
from load import Load
from rig import PROGRAMS, Rig

from lmb_tracker.ros import topics

OBJECTS, SENSORS, RATE = 100, 4, 20.0
WARM_UP, SECONDS = 3.0, 20.0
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


def idle_cores(load: Load) -> float:
    with live_rig() as rig:
        pid = start(rig, load)
        load.connect(rig)
        time.sleep(WARM_UP)
        before = report.cpu_seconds(pid)
        time.sleep(SECONDS)
        return (report.cpu_seconds(pid) - before) / SECONDS


def main() -> None:
    report.heading("Live")
    load, figures = Load(OBJECTS, SENSORS, RATE), ("p50 ms", "p99 ms", "Cores", "On time", "Tracks")
    report.columns(f"{OBJECTS} objects, {SENSORS} sensors, {RATE:g} Hz", *figures)
    for title, choices in {
        "The floor": {"rival": "floor"},
        "`rpu`": {},
        "`pu`": {"variant": "pu"},
        "`rpu`, markers subscribed": {"rviz": True},
        "`rpu`, rclpy's SingleThreadedExecutor": {"rival": "SingleThreadedExecutor"},
        "`rpu`, rclpy's MultiThreadedExecutor": {"rival": "MultiThreadedExecutor"},
    }.items():
        report.row(title, *measure(load, **choices).cells())
    boxes = Load(OBJECTS, SENSORS, RATE, "Detection3DArray")
    report.row("`rpu`, Detection3DArray", *measure(boxes).cells())
    report.row("Idle", "", "", f"{idle_cores(load):.3f}", "", "")

    report.columns("Objects", *figures)
    for objects in (250, 500, 1000, 1500, 2000, 3000, 4000):
        result = measure(Load(objects, SENSORS, RATE), SECONDS / 2)
        report.row(objects, *result.cells())
        if result.on_time < 0.99:
            break


if __name__ == "__main__":
    main()
