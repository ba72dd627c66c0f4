"""Write a simulated scene: its detections and truth."""

import itertools
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np
import yaml

from lmb_tracker.cli.recording import at_least
from lmb_tracker.common.files import whole_or_nothing
from lmb_tracker.recordings.detections_csv import write_detections
from lmb_tracker.recordings.tracks_csv import Trajectories, write_truth
from lmb_tracker.simulation import robot_scene, scenes

_ROBOT_START = 1000.0


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--scene",
        choices=("accuracy", "speed", "range", "robot"),
        default="accuracy",
        help="the paper's scenes give detections.csv and config.yaml; the demo's robot gives a bag",
    )
    parser.add_argument("--seed", type=at_least(0, int), default=0)
    parser.add_argument("--sensors", type=at_least(1, int), default=2, help="for speed (2)")
    parser.add_argument("--out", required=True, type=Path, metavar="FOLDER")


def run(options: Namespace) -> None:
    if options.scene == "robot":
        return write_robot_scene(options.seed, options.out)
    if options.scene == "speed":
        scene = scenes.speed_scene(options.seed, options.sensors)
    else:
        scene = (scenes.range_scene if options.scene == "range" else scenes.accuracy_scene)(
            options.seed
        )
    scans = ((step.time, *scan) for step in scene.steps for scan in step.detections.items())
    write_detections(options.out / "detections.csv", scans)
    write_truth(options.out / "truth.csv", scene.truth())
    with whole_or_nothing(options.out / "config.yaml") as scratch:
        tree = {"/**": {"ros__parameters": scene.parameters}}
        scratch.write_text(yaml.safe_dump(tree, default_flow_style=None, sort_keys=False))
    return None


def write_robot_scene(seed: int, folder: Path, seconds: float = 30.0) -> None:
    from lmb_tracker.recordings import bag, message_types

    events, truth = robot_scene.RobotScene(seed, _ROBOT_START).events(), []
    types = {"/" + topic.lstrip("/"): kind for topic, kind in robot_scene.TOPICS.items()}
    with bag.writer(folder / "bag", types) as write:
        for event in itertools.takewhile(lambda one: one.sent < _ROBOT_START + seconds, events):
            topic = "/" + event.topic.lstrip("/")
            write(topic, event.sent, message_types.serialised(types[topic], event.message))
            for person in event.message.get("tracks", []):
                position = person["pose"]["pose"]["position"]
                truth.append((round(event.sent, 6), person["id"], position["x"], position["y"]))
    rows = np.array(truth)
    write_truth(folder / "truth.csv", Trajectories(rows[:, 0], rows[:, 1].astype(int), rows[:, 2:]))
