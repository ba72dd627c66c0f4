"""Image boxes as rays, and the bearing or range that they give once the camera's pose is known."""

import math
from dataclasses import dataclass, field

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.records import altered
from lmb_tracker.kernels import boxes as geometry
from lmb_tracker.kernels.partial_boxes import allowing_for_hidden_feet, compare
from lmb_tracker.models.measurement import reach
from lmb_tracker.models.profiles import UNKNOWN, Profiles
from lmb_tracker.models.view import may_be_in_view, widened
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.detections import Detections

# Another edge replaces the image's top only if it points up by more than this, so that a camera
# that looks straight down keeps its own orientation.
_CLEARLY_UP = 0.1
# A low-scoring box is also badly placed: its range std is divided by its score, floored at this.
_LEAST_SCORE = 1 / 3
_MOST_COMPARED = 100  # only this many boxes, the tallest, are compared with each other


@dataclass
class Boxes:
    """Unit rays in the optical frame. The points of `detections` are the rays to the centres."""

    detections: Detections
    edges: Array  # (4, m, 3), to the middle of each box's top, right, bottom and left
    cut: Array  # (4, m) of bool: whether that edge touches the image's border
    corners: Array  # (4, 3): the image's top left, top right, bottom right and bottom left

    def __len__(self) -> int:
        return len(self.detections)


@dataclass
class Located(Detections):
    """Boxes in the levelled frame. The arrays are those of `ImageBoxes`."""

    has_range: Array = field(kw_only=True)
    angles: Array = field(kw_only=True)
    is_cut: Array = field(kw_only=True)
    overlaps: Array = field(kw_only=True)
    is_repeat: Array = field(kw_only=True)


_NO_BOXES = Located(
    np.empty((0, 3)),
    size=np.empty((0, 3)),
    may_start=np.empty(0, bool),
    has_range=np.empty(0, bool),
    angles=np.empty((0, 4)),
    is_cut=np.empty((0, 4), bool),
    overlaps=np.empty(0, np.intp),
    is_repeat=np.empty(0, bool),
)


def upright(boxes: Boxes, rotation: Array) -> Boxes:
    """Reorder edges and corners so that the top is up, for a camera on its side or upside down."""
    x_up, y_up = rotation[2, :2].tolist()
    upness = [max(-y_up, _CLEARLY_UP), x_up, y_up, -x_up]
    if not (turns := upness.index(max(upness))):
        return boxes
    order = (np.arange(4) + turns) % 4
    return Boxes(boxes.detections, boxes.edges[order], boxes.cut[order], boxes.corners[order])


def located(
    boxes: Boxes,
    rotation: Array,
    camera_z: float,
    sensor: SensorSettings,
    view: Array,
    profiles: Profiles,
) -> Located:
    """Detections in the levelled frame, into which `rotation` turns the optical one."""
    if not len(boxes):
        return altered(_NO_BOXES)
    found, cut, profile = boxes.detections, boxes.cut, _profiles_of(boxes.detections, profiles)
    sights, angles = geometry.levelled(found.points, boxes.edges, rotation)
    tallest = (angles[:, 3] - angles[:, 2]).argsort(kind="stable")[:_MOST_COMPARED]
    person = profiles.size_if_person.take(profile, 0)
    ranges, has_range, is_whole = _ranges(boxes, angles, tallest, person, camera_z, sensor)
    ranges[~has_range] = reach(sensor) / 2  # A placeholder point on the line of sight.
    points, covariance, size = geometry.placed(
        sights, angles, cut, ranges, is_whole, sensor.angle_noise
    )
    level = points[:, : view.shape[1] - 1]
    inside = may_be_in_view(sensor if sensor.crop_to_view else widened(sensor, level), level, view)
    may_start, is_cut = is_whole & ~(cut[1] | cut[3]) & inside, cut.T.copy()
    is_cut[:, 2] |= has_range & ~is_whole
    overlaps, is_repeat = compare(angles, tallest, profile)
    placing = {"points": points, "covariance": covariance, "size": size, "may_start": may_start}
    return Located(
        **vars(found) | placing,
        has_range=has_range,
        angles=angles,
        is_cut=is_cut,
        overlaps=overlaps,
        is_repeat=is_repeat,
    )


def _profiles_of(found: Detections, profiles: Profiles) -> Array:
    if found.classes is None or not found.classes.shape[1]:
        return np.full(len(found), UNKNOWN)
    return profiles.identify(found.classes)[1]


def _ranges(
    boxes: Boxes,
    angles: Array,
    tallest: Array,
    person: Array,
    camera_z: float,
    sensor: SensorSettings,
) -> tuple[Array, Array, Array]:
    """Horizontal range and its std (m, 2), which boxes have a range, and which of those are whole.

    `person` (m, 2) is the usual width and height for a box of a person, and 0 for other boxes.
    """
    if sensor.range_from == "none":
        return np.empty((len(angles), 2)), np.zeros(len(angles), bool), np.zeros(len(angles), bool)
    by_ground = sensor.range_from == "ground"
    above = camera_z - sensor.ground_z if by_ground else 0.0
    height = above if by_ground else sensor.object_height
    ranges, usable = geometry.ranged(angles, boxes.cut, by_ground, height, sensor.angle_noise)
    is_plain, is_whole = usable & ~np.logical_or.reduce(boxes.cut), usable
    if not sensor.boxes_hidden_parts:
        ranges, is_whole = allowing_for_hidden_feet(
            angles, tallest, ranges, person * is_plain[:, None], above
        )
    if (score := boxes.detections.score) is not None and sensor.weigh_by_score:
        ranges[:, 1] /= np.where(is_whole, np.fmin(np.fmax(score, _LEAST_SCORE), 1.0), 1.0)
    ranges[:, 0] += sensor.foot_offset
    return ranges, usable, usable & is_whole


def frustum(
    boxes: Boxes, rotation: Array, camera_z: float, sensor: SensorSettings, axes: int
) -> Array:
    """The planes that bound the view: its left, right, top and bottom (2 to 4, axes + 1)."""
    corners, ground = boxes.corners.dot(rotation.T).tolist(), sensor.ground_z - camera_z
    normals = [
        _cross(corners[one], corners[other]) for one, other in ((3, 0), (1, 2), (0, 1), (2, 3))
    ]
    if axes == 3:
        planes = [[*normal, 0.0] for normal in normals]
    elif sensor.range_from == "ground":  # An object is in view if any of its height is.
        planes = [
            [x, y, max(z * ground, z * (ground + sensor.object_height))] for x, y, z in normals
        ]
    else:  # With heights unknown, the bottom of the image hides nothing for certain.
        azimuths = [math.atan2(y, x) for x, y, _ in corners]
        left, right = min(max(azimuths), math.pi / 2), max(min(azimuths), -math.pi / 2)
        planes = [[math.sin(left), -math.cos(left), 0.0], [-math.sin(right), math.cos(right), 0.0]]
        x, y, z = normals[2]
        if ground < 0 and z < 0:  # Feet above the image are unseen.
            planes.append([x, y, z * ground])
    return np.array(planes) / [[max(math.hypot(*plane[:-1]), 1e-9)] for plane in planes]


def _cross(a: list[float], b: list[float]) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
