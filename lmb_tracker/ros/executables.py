"""The executables: the same nodes in one process, or each in its own."""

import importlib
import sys
from functools import partial
from typing import Any

from rclpy.node import Node

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.fusion.exchange import Status
from lmb_tracker.parameters.rule import Rule
from lmb_tracker.parameters.table import Settings
from lmb_tracker.ros import process as processes
from lmb_tracker.ros.clock_and_frames import ClockAndFrames
from lmb_tracker.ros.diagnostics import Diagnostics
from lmb_tracker.ros.executor import QuietExecutor
from lmb_tracker.ros.health import sensor_finding
from lmb_tracker.ros.links import RemoteMerger, RemoteSensors
from lmb_tracker.ros.merger_node import MergerNode
from lmb_tracker.ros.process import Process
from lmb_tracker.ros.sensor_node import SensorNode
from lmb_tracker.tracking.workers import thread_count


def executor_for(settings: Settings) -> Any:
    # With one thread, a long update would hold up the clock and tf.
    return QuietExecutor(max(thread_count(settings.threads), 2))


def _merging(
    process: Process, name: str, settings: Settings
) -> tuple[Node, ClockAndFrames, MergerNode]:
    # An undeclared parameter must reach our check, which names the nearest right one.
    node = process.node(name, allow_undeclared_parameters=True)
    clock_and_frames = ClockAndFrames(node, settings)
    return node, clock_and_frames, MergerNode(node, settings, clock_and_frames)


def _run_merger(
    process: Process, merger: MergerNode, settings: Settings, nodes: list[Node]
) -> None:
    sensors = ", ".join(f"{name} ({sensor.topic})" for name, sensor in settings.sensors.items())
    running = f"{settings.filter.variant} at {settings.rate:g} Hz in frame '{settings.frame}'"
    nodes[0].get_logger().info(f"{running}, from {sensors}")
    process.in_background(partial(merger.keep_time, process.stopping), merger.interrupt)
    process.spin(executor_for(settings), nodes)


def tracker(process: Process) -> None:
    settings = process.arguments.settings()
    node, clock_and_frames, merger = _merging(process, "tracker", settings)
    nodes = [node]
    for name in settings.sensors:
        # They read the merger's clock and parameters, and keep their names if it is renamed.
        own_name = ["--ros-args", "-r", f"__node:=sensor_{name}"]
        nodes.append(
            process.node(
                f"sensor_{name}", has_clock=False, cli_args=own_name, start_parameter_services=False
            )
        )
        SensorNode(nodes[-1], name, settings, clock_and_frames, merger)
    _run_merger(process, merger, settings, nodes)


def merger(process: Process) -> None:
    settings = process.arguments.settings()
    node, _, merger = _merging(process, "merger", settings)
    merger.listen(RemoteSensors(node, settings, merger, merger.tally).send)
    _run_merger(process, merger, settings, [node])


def sensor(process: Process) -> None:
    name = process.arguments.take("sensor", Rule("", ""))
    settings = process.arguments.settings()
    if name not in settings.sensors:
        raise ParameterError.wrong("sensor", name, ", ".join(settings.sensors))
    node = process.node(f"sensor_{name}", start_parameter_services=False)
    link, diagnostics = RemoteMerger(node, settings), Diagnostics(node)

    def on_status(status: Status) -> None:
        link.on_status(status)
        if link.problem():  # The merger cannot speak for it.
            diagnostics.publish([sensor_finding(node, status, settings.sensors[name].topic)])

    SensorNode(node, name, settings, ClockAndFrames(node, settings), link).on_status = on_status
    process.spin(executor_for(settings), [node])


def main(name: str) -> int:
    body = {"tracker": tracker, "merger": merger, "sensor": sensor}.get(name)
    if body is None:  # The simulator and the player need SciPy, which is slow to import.
        body = getattr(importlib.import_module(f"lmb_tracker.ros.sources.{name}"), name)
    return processes.run(name, body, sys.argv)
