"""What multi_sensor.launch.py starts, as plain data. Nothing here needs ROS."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.messages.inputs.dispatch import converter_for
from lmb_tracker.parameters.rule import Rule
from lmb_tracker.parameters.yaml_file import load_settings, read_parameters
from lmb_tracker.ros.rviz_layout import fitted_layout, layout_file, robot_frame
from lmb_tracker.tracking.recursion import Recursion

ARGUMENTS = {
    "config": ("", "Parameter file, or an example such as robot.yaml. It turns the simulator off."),
    "variant": ("", "Filter: rpu, pu, ga, aa, ic or mgs. The default is the file's."),
    "sim": ("", "Whether to run the simulated robot. The default is true with no config."),
    "rviz": ("true", "Whether to run RViz, if it is installed and there is a display."),
    "rviz_config": ("", "RViz layout to open and save. If it does not exist, it is made."),
    "use_sim_time": ("", "Whether time comes from /clock. The default is the file's, or false."),
    "namespace": ("", "Namespace of every node."),
    "distributed": ("false", "Whether the merger and each sensor have a process of their own."),
}


@dataclass
class Launched:
    executable: str
    parameters: list[Any]
    package: str = "lmb_tracker"
    arguments: list[str] = field(default_factory=list)
    is_vital: bool = False  # the launch ends with it


@dataclass
class Plan:
    namespace: str
    processes: list[Launched]
    notes: list[str]


def can_show_rviz() -> bool:
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return bool(has_display and shutil.which("rviz2"))


def _chosen_file(name: str, examples: Path) -> tuple[str, list[str]]:
    """The parameter file, and a note if it is not the user's own."""
    if not name:
        note = "No config:= is given, so this is the demo. Name a file to use your sensors."
        return str((examples / "demo.yaml").absolute()), [note]
    own, example = Path(name).expanduser().absolute(), (examples / name).absolute()
    if name == own.name and not own.exists() and example.is_file():
        note = f"There is no {own}, so this is the example {example}. Copy it to name your topics."
        return str(example), [note]
    return str(own), []


def plan(given: Mapping[str, str], share: Path) -> Plan:
    """Raises `InputError` for a wrong argument or configuration, before anything has started."""
    arguments = {name: given.get(name, default) for name, (default, _) in ARGUMENTS.items()}

    def flag(name: str, otherwise: Any = False) -> bool:
        return Rule(False, "").check(name, arguments[name] or otherwise)

    namespace = arguments["namespace"].strip("/")
    if namespace and not all(
        part.isascii() and part.isidentifier() for part in namespace.split("/")
    ):
        raise ParameterError.wrong(
            "namespace", namespace, "letters, digits, underscores and slashes"
        )
    config, notes = _chosen_file(arguments["config"], share / "config")
    node = f"/{namespace}/tracker".replace("//", "/")
    overrides: dict[str, Any] = (
        {"filter.variant": arguments["variant"]} if arguments["variant"] else {}
    )
    settings = load_settings(config, overrides, node)
    Recursion(settings)
    for name, sensor in settings.sensors.items():
        converter_for(name, sensor)
    clock = {
        "use_sim_time": flag(
            "use_sim_time", read_parameters(config, node).get("use_sim_time", False)
        )
    }

    ours = [config, overrides | clock]
    if flag("distributed"):
        processes = [Launched("merger", ours, is_vital=True)]
        processes += [Launched("sensor", [*ours, {"sensor": name}]) for name in settings.sensors]
    else:
        processes = [Launched("tracker", ours, is_vital=True)]
    if flag("sim", not arguments["config"]):
        processes.append(Launched("simulator", [clock]))
    if flag("rviz") and can_show_rviz():
        layout = fitted_layout(share / "resource" / "tracks.rviz", settings)
        file = layout_file(arguments["rviz_config"], layout)
        notes.append(
            f"RViz opens and saves {file}. A new layout follows {robot_frame(settings)}; "
            "if tf has no such frame, choose a Target Frame in Panels > Views."
        )
        processes.append(Launched("rviz2", [clock], "rviz2", ["-d", str(file)]))
    elif flag("rviz"):
        notes.append("RViz is not started, as rviz2 is not installed or there is no display")
    return Plan(namespace, processes, notes)
