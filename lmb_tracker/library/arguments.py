"""Check what a program gives `Tracker.step`, and put it in the shapes that the pipeline takes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.library.camera_boxes import CameraBoxes
from lmb_tracker.messages.inputs.pinhole import tilted
from lmb_tracker.models.scan import Pose
from lmb_tracker.sensing.detections import Detections

# The shape of one detection's entry, in each numeric field of `Detections`.
_SHAPES: dict[str, tuple[int, ...]] = {
    "covariance": (3, 3),
    "size": (3,),
    "heading": (3,),
    **dict.fromkeys(("range_rate", "range_rate_std", "score", "strength", "may_start"), ()),
}


def _numbers(what: str, given: ArrayLike) -> Array:
    try:
        return np.ascontiguousarray(given, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} are not an array of numbers: {error}") from error


def _shaped(what: str, values: Array, *shape: int) -> Array:
    if values.shape != shape and (values.size or math.prod(shape)):
        raise InputError(f"{what} have shape {values.shape}; allowed: {shape}")
    return values.reshape(shape)


def plain_values(name: str, given: ArrayLike, quantities: int) -> Array:
    values = _numbers(f"detections of {name}", given)
    if not values.size or (values.ndim == 1 and quantities == 1):
        return values.reshape(values.size, quantities)
    if values.ndim != 2 or not 0 <= values.shape[1] - quantities <= 1:
        raise InputError(
            f"detections of {name} have shape {values.shape}; its model takes (m, {quantities}), "
            f"or (m, {quantities + 1}) with range rate"
        )
    return values


def checked_detections(name: str, given: Detections) -> Detections:
    """Lists serve as arrays, points may lack z, and a detection may have one class and no guess."""
    points = _numbers(f"points of {name}", given.points)
    if points.ndim == 2 and points.shape[1] == 2:
        points = np.column_stack([points, np.zeros(len(points))])
    points = _shaped(f"points of {name}", points, len(points), 3)
    fields = _evidence(name, given, len(points))
    return Detections(points, ego_compensated=given.ego_compensated, **fields)


def checked_boxes(name: str, given: CameraBoxes) -> tuple[Array, tuple[float, ...], dict[str, Any]]:
    """Their edges, the six numbers of their camera, and their fields of `Detections`."""
    edges = _numbers(f"edges of {name}", given.edges)
    edges = _shaped(f"edges of {name}", edges, len(edges), 4)
    if (edges[:, :2] > edges[:, 2:]).any():
        raise InputError(f"edges of {name} must be left, top, right and bottom, from the top left")
    intrinsics = _shaped(f"intrinsics of {name}", _numbers("intrinsics", given.intrinsics), 4)
    size = _shaped(f"image_size of {name}", _numbers("image_size", given.image_size), 2)
    if not (np.isfinite([*intrinsics, *size]).all() and min(*intrinsics[:2], *size) >= 1):
        raise InputError(f"intrinsics and image_size of {name} must be in pixels")
    return edges, (*intrinsics.tolist(), *size.tolist()), _evidence(name, given, len(edges))


def _evidence(name: str, given: Detections | CameraBoxes, count: int) -> dict[str, Any]:
    fields = {
        field: _shaped(f"{field} of {name}", _numbers(f"{field} of {name}", values), count, *shape)
        for field, shape in _SHAPES.items()
        if (values := getattr(given, field, None)) is not None
    }
    if given.classes is not None and count:
        try:
            names = np.asarray(given.classes, str)
        except ValueError as error:
            raise InputError(f"classes of {name} are not an array of text: {error}") from error
        names = names[:, None] if names.ndim == 1 else names
        guesses = names.shape[-1] if names.ndim else 1
        fields["classes"] = _shaped(f"classes of {name}", names, count, guesses)
        if (scores := getattr(given, "class_scores", None)) is None:
            score = fields.get("score", np.ones(count))
            scores = np.outer(np.where(score > 0, score, 1.0), np.arange(guesses) == 0)
        scores = _numbers(what := f"class_scores of {name}", scores)
        fields["class_scores"] = _shaped(
            what, scores[:, None] if scores.ndim == 1 else scores, count, guesses
        )
    return fields


def _pose_numbers(name: str, pose: Sequence[float], lengths: tuple[int, ...]) -> Sequence[float]:
    with suppress(TypeError):
        if len(pose) in lengths and all(map(math.isfinite, pose)):
            return pose
    raise InputError(
        f"pose of {name} is {pose!r}; allowed: x, y, yaw or x, y, z, yaw; or, with Detections "
        "or CameraBoxes, x, y, z, roll, pitch, yaw"
    )


def level_pose(name: str, pose: Sequence[float]) -> Pose:
    return _levelled(_pose_numbers(name, pose, (3, 4)))


def _levelled(pose: Sequence[float]) -> Pose:
    return Pose(pose[0], pose[1], pose[2] if len(pose) > 3 else 0.0, pose[-1])


def transform_of(name: str, pose: Sequence[float]) -> Array:
    """From a frame whose x is the way that the sensor faces to the fixed one."""
    level, transform = _levelled(_pose_numbers(name, pose, (3, 4, 6))), np.eye(4)
    transform[:3, :3], transform[:3, 3] = level.rotation(3), level[:3]
    if len(pose) == 6:
        transform[:3, :3] = transform[:3, :3] @ tilted(*pose[3:5])
    return transform


def check_window(time: float, detections: object, poses: object) -> None:
    try:
        is_finite = math.isfinite(time)
    except TypeError:
        is_finite = False
    if not is_finite:
        raise InputError(f"time is {time!r}; it must be a finite number of seconds")
    for what, given in (("detections", detections), ("poses", poses)):
        if not hasattr(given, "get"):
            raise InputError(f"{what} must map sensors' names to theirs, as a dict does")
