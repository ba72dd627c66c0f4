"""Where the parts of a detection are in a message, and what kind of detections a type holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from lmb_tracker.parameters.rule import parameter

PLACES, IMAGE_BOXES = "places", "image boxes"
_LAYOUTS = {"posearray": PLACES, "detection3darray": PLACES, "detection2darray": IMAGE_BOXES}
BUILT_IN = (*_LAYOUTS, "radarscan", "radartracks", "pointcloud2", "laserscan")


def _paths(description: str) -> Any:
    return parameter((), description, holds_names=True)


@dataclass(frozen=True)
class FieldSettings:
    list: str = parameter(
        "", "Path of the list of detections, where the others start. With none, a message is one."
    )
    position: tuple[str, ...] = _paths("A point, a pose, an array, or x, y and perhaps z.")
    velocity: tuple[str, ...] = _paths("A vector, of which the radial part is used, or range rate.")
    covariance: tuple[str, ...] = _paths("Of the position: an array of 36, 9, 6, 4 or 3 numbers.")
    size: tuple[str, ...] = _paths("Length, width and perhaps height.")
    heading: tuple[str, ...] = _paths("A quaternion, a pose, or a yaw in radians.")
    label: str = parameter("", "The class, as text or a number.")
    score: str = parameter("", "From 0 to 1, or to 100.")
    box: tuple[str, ...] = _paths(
        "In place of a position: an image box, or left, top, right, bottom."
    )


@dataclass(frozen=True)
class Preset:
    """Paths start at a detection."""

    message_types: tuple[str, ...]
    fields: FieldSettings
    keep: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """A detection counts only if each of these fields has one of these values."""
    flags: Mapping[str, str] = field(default_factory=dict)
    """For a part, the field that is 0 where that part is unset."""
    frame: str = ""
    """The field that holds the frame, if the header's is another."""
    labels: tuple[str, ...] = ()
    """The name of each numbered class."""
    renames: Mapping[str, str] = field(default_factory=dict)
    """For a label that starts with one of these and goes on with an object's id, its class."""
    outline: str = ""
    """The points of a polygon about the pose, which give the size where there is none."""
    advice: str = ""
    """What to set in the driver, which `init` writes above the sensor."""


_YOLO = ("yolo_msgs/msg/DetectionArray", "yolov8_msgs/msg/DetectionArray")
_YOLO_FIELDS = FieldSettings("detections", label="class_name", score="score")
PRESETS = {
    "yolo": Preset(_YOLO, replace(_YOLO_FIELDS, box=("bbox",))),
    "yolo_3d": Preset(
        _YOLO,
        replace(_YOLO_FIELDS, position=("bbox3d.center",), size=("bbox3d.size",)),
        frame="bbox3d.frame_id",
    ),
    "zed": Preset(
        ("zed_msgs/msg/ObjectsStamped", "zed_interfaces/msg/ObjectsStamped"),
        FieldSettings(
            "objects",
            position=("position",),
            covariance=("position_covariance",),
            size=("dimensions_3d.2", "dimensions_3d.0", "dimensions_3d.1"),
            label="label",
            score="confidence",
        ),
        keep={"tracking_state": (0, 1)},  # In the other states the camera only predicts it.
        renames={"Body_": "Person"},
        advice="Set the driver's object_detection.prediction_timeout and "
        "body_tracking.prediction_timeout_s to 0.0, or it reports its predictions as seen",
    ),
    "depthai": Preset(
        ("depthai_ros_msgs/msg/SpatialDetectionArray",),
        FieldSettings(
            "detections", position=("position",), label="results.class_id", score="results.score"
        ),
    ),
    "autoware": Preset(
        ("autoware_perception_msgs/msg/DetectedObjects",),
        FieldSettings(
            "objects",
            position=("kinematics.pose_with_covariance",),
            covariance=("kinematics.pose_with_covariance",),
            size=("shape.dimensions",),
            heading=("kinematics.pose_with_covariance",),
            label="classification.label",
            score="existence_probability",
        ),
        flags={
            "covariance": "kinematics.has_position_covariance",
            "heading": "kinematics.orientation_availability",
        },
        labels=(
            *("", "car", "truck", "bus", "trailer", "motorcycle", "bicycle", "pedestrian"),
            *("animal", "hazard", "over_drivable", "under_drivable"),
        ),
        outline="shape.footprint.points",
    ),
    "MarkerArray": Preset(
        ("visualization_msgs/msg/MarkerArray",),
        FieldSettings("markers", position=("pose",), size=("scale",), heading=("pose",)),
        keep={"action": (0,), "type": (1, 2, 3)},  # Cubes, spheres and cylinders that are added.
    ),
}


@lru_cache(maxsize=1024)
def preset_for(message_type: str, fields: FieldSettings) -> Preset | None:
    """A preset with the user's fields laid over its own; or, for any other type, just theirs."""
    is_whole = bool(fields.position or fields.box)
    for name, preset in PRESETS.items():
        if name.lower() == message_type.lower():
            types = preset.message_types
        elif message_type in preset.message_types and not is_whole:
            types = (message_type,)
        else:
            continue
        own = replace(preset.fields, position=(), box=()) if is_whole else preset.fields
        given = {part: value for part, value in vars(fields).items() if value}
        # An outline lies about the preset's own pose, and stands in for its own size.
        outline = (
            "" if given.keys() & {"list", "position", "box", "heading", "size"} else preset.outline
        )
        return replace(preset, message_types=types, fields=replace(own, **given), outline=outline)
    is_named = "/" in message_type and ":" not in message_type
    return Preset((message_type,), fields) if is_named else None


def layout_of(message_type: str, fields: FieldSettings) -> str:
    """`places`, `image boxes`, or nothing for any other."""
    if preset := preset_for(message_type, fields):
        return IMAGE_BOXES if preset.fields.box else PLACES
    return _LAYOUTS.get(message_type.lower(), "")


def canonical_type(message_type: str, fields: FieldSettings) -> str:
    """A built-in type is known by its last word, unless fields say to read it another way."""
    if ":" in message_type or "/" not in message_type:
        return message_type
    package, *_, name = message_type.split("/")
    is_built_in = name.lower() in BUILT_IN and fields == FieldSettings()
    return name if is_built_in else f"{package}/msg/{name}"
