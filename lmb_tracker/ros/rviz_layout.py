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

# How far ahead of the robot the view is centred, and how far off it stands, in sensor ranges.
_VIEW_AHEAD, _VIEW_ALL_ROUND = (0.35, 1.35), (0.0, 2.0)
_FRAME_NAME_HEIGHT = 0.1  # m, in RViz's TF display at a scale of 1


def fitted_layout(template: Path, settings: Settings) -> str:
    layout, style = yaml.safe_load(read_text(template)), Style(settings)
    manager = layout["Visualization Manager"]
    displays = {display["Name"]: display for display in manager["Displays"]}
    # Robots that share tf prefix their frames, as in robot1/odom and robot1/base_link.
    prefix, slash, _ = settings.frame.lstrip("/").rpartition("/")
    robot = f"{prefix}{slash}base_link"

    manager["Global Options"]["Fixed Frame"] = settings.frame
    displays["Grid"]["Cell Size"] = 10 ** round(math.log10(style.view_range / 8))
    displays["Grid"]["Offset"] = {"X": 0, "Y": 0, "Z": ground_height(settings)}
    displays["Robot"]["Frames"] = {"All Enabled": False, robot: {"Value": True}}
    displays["Robot"]["Marker Scale"] = round(style.letter / _FRAME_NAME_HEIGHT, 2)
    sensors = settings.sensors
    manager["Displays"] += [_camera(name, own.image) for name, own in sensors.items() if own.image]

    looks_ahead = all(own.camera_info or own.field_of_view <= math.pi for own in sensors.values())
    ahead, distance = _VIEW_AHEAD if looks_ahead else _VIEW_ALL_ROUND
    manager["Views"]["Current"] |= {
        "Target Frame": robot,
        "Focal Point": {"X": round(ahead * style.view_range, 2), "Y": 0, "Z": 0},
        "Distance": round(distance * style.view_range, 2),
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
