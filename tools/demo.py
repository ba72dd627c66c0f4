"""Run the simulated robot over real DDS: in RViz if there is one, or else scored and drawn."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from ament_index_python.packages import get_package_prefix, get_package_share_directory

from lmb_tracker.evaluation.plots import Picture
from lmb_tracker.evaluation.scoring import Truth, score
from lmb_tracker.messages.inputs.dispatch import seconds
from lmb_tracker.msg import TrackArray
from lmb_tracker.recordings.tracks_csv import Trajectories
from lmb_tracker.ros.launch_plan import can_show_rviz

SECONDS = 20.0
START_UP = 30.0
LAUNCH = ["ros2", "launch", "lmb_tracker", "multi_sensor.launch.py"]


def commands() -> list[list[str]]:
    if shutil.which("ros2"):
        return [[*LAUNCH, "rviz:=false"]]
    programs = Path(get_package_prefix("lmb_tracker"), "lib", "lmb_tracker")
    config = Path(get_package_share_directory("lmb_tracker"), "config", "demo.yaml")
    return [
        [f"{programs}/tracker", "--ros-args", "--params-file", str(config)],
        [f"{programs}/simulator"],
    ]


def listen(processes: list[subprocess.Popen]) -> tuple[list[TrackArray], list[TrackArray]]:
    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node, tracks, truth = rclpy.create_node("demo_scorer"), [], []
    node.create_subscription(TrackArray, "tracks", tracks.append, 100)
    node.create_subscription(TrackArray, "truth", truth.append, 100)
    deadline = time.monotonic() + START_UP
    while not (tracks and truth) and time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.1)
    if not (tracks and truth):
        sys.exit("the tracker or the simulator published nothing")
    del truth[:]  # The simulator may have been up before the tracker was.
    deadline = time.monotonic() + SECONDS
    while time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.1)
        if any(process.poll() is not None for process in processes):
            sys.exit("the tracker or the simulator stopped")
    rclpy.shutdown()
    return tracks, truth


def trajectories(messages: list[TrackArray]) -> Trajectories:
    rows = [
        (
            seconds(message.header.stamp),
            track.id,
            track.pose.pose.position.x,
            track.pose.pose.position.y,
            *track.pose.covariance[[0, 1, 6, 7]],
        )
        for message in messages
        for track in message.tracks
    ]
    if not rows:
        sys.exit("no track was published")
    table = np.array(rows)
    return Trajectories(
        table[:, 0], table[:, 1].astype(int), table[:, 2:4], table[:, 4:].reshape(-1, 2, 2)
    )


def main() -> None:
    if shutil.which("ros2") and can_show_rviz():
        os.execvp(LAUNCH[0], LAUNCH)
    print(
        f"With no display or no RViz, the demo runs for {SECONDS:.0f} s and is scored.", flush=True
    )
    processes = [subprocess.Popen(command, stdin=subprocess.DEVNULL) for command in commands()]
    try:
        tracks, truth = map(trajectories, listen(processes))
    finally:
        for process in processes:
            process.send_signal(signal.SIGINT)
        codes = [process.wait(20) for process in processes]
    times = np.unique(truth.time[truth.time <= tracks.time[-1]])
    print("Against the simulator's truth, with a cut-off of 1 m:")
    print(score(tracks, Truth(truth), times, cutoff=1.0))
    Picture(tracks, truth, title="People tracked by radar and camera").save("out/demo.png")
    print("Wrote out/demo.png")
    sys.exit(any(codes))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(0)
