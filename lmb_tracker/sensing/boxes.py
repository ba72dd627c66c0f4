"""Image boxes as rays, and the bearing or range that they give once the camera's pose is known."""

from dataclasses import dataclass, field, replace

import numpy as np

from lmb_tracker.common.arrays import Array, cross
from lmb_tracker.models import classes
from lmb_tracker.models.measurement import reach
from lmb_tracker.models.view import may_be_in_view
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.detections import Detections, polar_covariance
from lmb_tracker.sensing.partial_boxes import allowing_for_hidden_feet, overlaps, repeats_another

# How much objects differ from `object_height`, as a share of it.
_HEIGHT_SPREAD = 0.1
# A camera that looks nearly straight down has no top but its image's.
_CLEARLY_UP = 0.1
# A box that scores low is badly placed too, by up to the inverse of this.
_LEAST_SCORE = 1 / 3
# The middle of a box is not quite that of its object: a stride or a corner moves it, by this share.
_OFF_CENTRE = 0.15


@dataclass
class Boxes:
    """Unit rays in the optical frame. The points of `detections` are the rays to the centres."""

    detections: Detections
    edges: Array  # (4, m, 3), to the middle of each box's top, right, bottom and left
    cut: Array  # (4, m) of bool: whether that edge touches the image's
    corners: Array  # (4, 3): the image's top left, top right, bottom right and bottom left

    def __len__(self) -> int:
        return len(self.detections)


@dataclass
class Located(Detections):
    """Boxes in the levelled frame. The arrays are those of `Scan`."""

    has_range: Array = field(kw_only=True)
    angles: Array = field(kw_only=True)
    is_cut: Array = field(kw_only=True)
    overlaps: Array = field(kw_only=True)
    is_repeat: Array = field(kw_only=True)


def upright(boxes: Boxes, rotation: Array) -> Boxes:
    """Edges and corners renamed so that the top is up, for a camera on its side or upside down."""
    x_up, y_up = rotation[2, :2].tolist()
    upness = [max(-y_up, _CLEARLY_UP), x_up, y_up, -x_up]
    if not (turns := upness.index(max(upness))):
        return boxes
    order = (np.arange(4) + turns) % 4
    return Boxes(boxes.detections, boxes.edges[order], boxes.cut[order], boxes.corners[order])


def _elevation(rays: Array) -> Array:
    return np.arctan2(rays[:, 2], np.hypot(rays[:, 0], rays[:, 1]))


def located(
    boxes: Boxes, rotation: Array, camera_z: float, sensor: SensorSettings, view: Array
) -> Located:
    """Detections in the levelled frame, into which `rotation` turns the optical one."""
    centre = boxes.detections.points @ rotation.T
    top, right, bottom, left = boxes.edges @ rotation.T
    head, foot = _elevation(top), _elevation(bottom)
    tall, wide = np.abs(head - foot), np.linalg.norm(left - right, axis=1)
    angles = np.column_stack([np.arctan2(centre[:, 1], centre[:, 0]), wide, head, foot])
    angles, kinds = np.where(np.isfinite(angles), angles, 0.0), _kinds(boxes.detections)
    distance, distance_std, has_range, is_whole = _range(boxes, angles, kinds, camera_z, sensor)
    # With no range, a detection stands for its whole line of sight.
    distance = np.where(has_range, distance, reach(sensor) / 2)
    distance_std = np.where(has_range, distance_std, reach(sensor) / 2)
    points = centre * (distance / np.maximum(np.hypot(centre[:, 0], centre[:, 1]), 1e-3))[:, None]

    # The centre of a cut box is off by an unknown part of the object.
    cut_short, cut_side = boxes.cut[0] | boxes.cut[2], boxes.cut[1] | boxes.cut[3]
    azimuth_std = np.where(cut_side, np.maximum(wide, tall / 3) / 2, _OFF_CENTRE * wide)
    covariance = polar_covariance(
        points,
        distance_std * np.linalg.norm(points, axis=1) / distance,
        np.maximum(azimuth_std, sensor.angle_noise),
        np.where(cut_short, tall / 2, 0.0),
    )
    width = np.where(is_whole & ~cut_side, wide * np.linalg.norm(points, axis=1), 0.0)
    height = np.where(is_whole & ~cut_short, distance * np.abs(np.tan(head) - np.tan(foot)), 0.0)
    inside = may_be_in_view(sensor, points[:, : view.shape[1] - 1], view)
    found = replace(
        boxes.detections,
        points=points,
        covariance=covariance,
        size=np.column_stack([width, width, height]),
        may_start=is_whole & ~cut_side & inside,
    )
    return Located(
        **vars(found),
        has_range=has_range,
        angles=angles,
        is_cut=boxes.cut.T | np.outer(has_range & ~is_whole, (False, False, True, False)),
        overlaps=overlaps(angles),
        is_repeat=repeats_another(angles, kinds),
    )


def _kinds(found: Detections) -> Array:
    if found.classes is None or not found.classes.shape[1]:
        return np.full(len(found), classes.UNKNOWN)
    return classes.kinds_named(found.classes[:, 0])


def _range(
    boxes: Boxes, angles: Array, kinds: Array, camera_z: float, sensor: SensorSettings
) -> tuple[Array, Array, Array, Array]:
    """Level range, its standard deviation, where they can be trusted, and which boxes are whole."""
    (cut_head, _, cut_foot, _), (_, _, head, foot), above = boxes.cut, angles.T, None
    if sensor.range_from == "none" or not len(boxes):
        return head, head, np.zeros(len(head), bool), np.zeros(len(head), bool)
    with np.errstate(all="ignore"):
        if sensor.range_from == "ground":
            above = camera_z - sensor.ground_z
            distance, usable = above / np.tan(-foot), ~cut_foot & (above > 0)
            spread = sensor.angle_noise * (distance**2 + above**2) / above
        else:
            distance = sensor.object_height / np.abs(np.tan(head) - np.tan(foot))
            usable = ~(cut_head | cut_foot)
            spread = distance * np.hypot(_HEIGHT_SPREAD, sensor.angle_noise / (head - foot))
        usable &= (distance > 0) & (spread < np.maximum(distance / 2, 1.0))
    is_person = usable & (kinds == classes.PERSON) & ~boxes.cut.any(axis=0)
    distance, spread, is_whole = allowing_for_hidden_feet(
        angles, np.where(usable, distance, 1.0), np.where(usable, spread, 1.0), is_person, above
    )
    if (score := boxes.detections.score) is not None and sensor.weigh_by_score:
        spread = spread / np.where(is_whole, np.fmin(np.fmax(score, _LEAST_SCORE), 1.0), 1.0)
    return distance + sensor.foot_offset, spread, usable, usable & is_whole


def frustum(
    boxes: Boxes, rotation: Array, camera_z: float, sensor: SensorSettings, axes: int
) -> Array:
    """The planes that bound the view: its left, right, top and bottom (2 to 4, axes + 1)."""
    corners = boxes.corners @ rotation.T
    normals = cross(corners[[3, 1, 0, 2]], corners[[0, 2, 1, 3]])
    if axes == 3:
        planes = np.column_stack([normals, np.zeros(4)])
    elif sensor.range_from == "ground":  # In view if any part, from foot to head, is.
        heights = sensor.ground_z - camera_z + np.array([[0.0], [sensor.object_height]])
        planes = np.column_stack([normals[:, :2], (normals[:, 2] * heights).max(axis=0)])
    else:  # With heights unknown, the bottom of the image hides nothing for certain.
        azimuth = np.arctan2(corners[:, 1], corners[:, 0])
        left, right = min(azimuth.max(), np.pi / 2), max(azimuth.min(), -np.pi / 2)
        planes = np.array([[np.sin(left), -np.cos(left), 0], [-np.sin(right), np.cos(right), 0]])
        if camera_z > sensor.ground_z and normals[2, 2] < 0:  # Feet above the image are unseen.
            top = [*normals[2, :2], normals[2, 2] * (sensor.ground_z - camera_z)]
            planes = np.vstack([planes, top])
    return planes / np.maximum(np.linalg.norm(planes[:, :-1], axis=1, keepdims=True), 1e-9)
