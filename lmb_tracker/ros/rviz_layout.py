"""The RViz layout that suits a configuration, and the file of the user's that holds it."""

import hashlib
import math
import os
from pathlib import Path
from typing import Any

import yaml

from lmb_tracker.common.errors import InputError
from lmb_tracker.common.files import read_text, whole_or_nothing
from lmb_tracker.messages.outputs.bodies import ground_height
from lmb_tracker.messages.outputs.style import VIEW_PITCH, Style
from lmb_tracker.parameters.table import Settings
from lmb_tracker.ros.rviz_docks import window_state

_FRAME_NAME_HEIGHT = 0.1  # m, in RViz's TF display at a scale of 1


def robot_frame(settings: Settings) -> str:
    """Robots that share tf prefix their frames, as in robot1/odom and robot1/base_link."""
    prefix, slash, _ = settings.frame.lstrip("/").rpartition("/")
    return f"{prefix}{slash}base_link"


def fitted_layout(template: Path, settings: Settings) -> str:
    layout, style = yaml.safe_load(read_text(template)), Style(settings)
    manager = layout["Visualization Manager"]
    displays = {display["Name"]: display for display in manager["Displays"]}
    robot = robot_frame(settings)

    manager["Global Options"]["Fixed Frame"] = settings.frame
    displays["Grid"]["Cell Size"] = 10 ** round(math.log10(style.view_range / 8))
    displays["Grid"]["Offset"] = {"X": 0, "Y": 0, "Z": ground_height(settings)}
    displays["Robot"]["Filter (whitelist)"] = f"^{robot}$"
    displays["Robot"]["Marker Scale"] = round(0.85 * style.letter / _FRAME_NAME_HEIGHT, 2)
    cameras = [_camera(name, own.image) for name, own in settings.sensors.items() if own.image]
    manager["Displays"] += cameras
    layout["Window Geometry"]["QMainWindow State"] = window_state([one["Name"] for one in cameras])

    manager["Views"]["Current"] |= {
        "Target Frame": robot,
        "Focal Point": {"X": round(style.view_focus, 2), "Y": 0, "Z": 0},
        "Distance": round(style.view_distance, 2),
        "Pitch": VIEW_PITCH,
    }
    return yaml.safe_dump(layout, sort_keys=False)


def _camera(name: str, topic: str) -> dict[str, Any]:
    return {
        "Class": "rviz_default_plugins/Camera",
        "Name": f"{name} image",
        "Enabled": True,
        "Value": True,
        "Image Rendering": "background",
        # Best effort hears a publisher of either kind.
        "Topic": {"Value": topic, "Depth": 5, "Reliability Policy": "Best Effort"},
        "Visibility": {"Value": True, "Grid": False, "Robot": False, "Tracks": True},
    }


def layout_file(chosen: str, layout: str) -> Path:
    """The file for RViz to open and save. It starts as `layout`, and is never overwritten.

    With none chosen, it is named for `layout`. So what the user saves lasts until the
    configuration asks for another view.
    """
    home = Path(os.environ.get("ROS_HOME") or "~/.ros", "lmb_tracker")
    usual = home / f"{hashlib.sha256(layout.encode()).hexdigest()[:8]}.rviz"
    path = Path(chosen or usual).expanduser().absolute()
    if not path.is_file():
        try:
            with whole_or_nothing(path) as scratch:
                scratch.write_text(layout)
        except (InputError, OSError) as error:
            raise InputError(f"rviz_config: {error}") from error
    return path
