"""Start a track where a camera sees an object, and a radar has only static returns.

Neither could start it alone: the box has no range, and the returns might be a wall's.
"""

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.filters import birth
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior, matches
from lmb_tracker.filters.updates import Assignment
from lmb_tracker.models import classes
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.scan import MOVING, Scan

_HEIGHT_SPREAD, _MOST_SIGMAS = 0.25, 2.0  # of the logarithm of height, among objects of a kind
_DRIFT = 1.0  # m/s, across the radar's line of sight


def born_standing(
    prior: Prior, camera: Scan, assignment: Assignment, radar: Scan
) -> tuple[Density, Attributes] | None:
    """From the camera's unexplained boxes, and the radar's latest returns."""
    assert camera.image_box is not None and camera.has_range is not None
    sensor, ranger = (prior.models.sensors[scan.sensor] for scan in (camera, radar))
    (box,) = np.nonzero((assignment.unexplained > 0.5) & ~camera.has_range)
    if not (len(box) and sensor.settings.starts_tracks) or radar.static_since is None:
        return None
    boxes, points = camera.take(box), ranger.model.locate(radar.geometry)
    misfit = _misfit(boxes, radar.pose.to_world(points), sensor.settings.object_height)
    is_moving, best = radar.static_since == MOVING, misfit.argmin(axis=1)
    fits = misfit < _MOST_SIGMAS
    # A moving return would start its own track.
    (found,) = np.nonzero(fits.any(axis=1) & ~(fits & is_moving).any(axis=1))
    best, first = np.unique(best[found], return_index=True)
    if not len(best):
        return None
    boxes, history = boxes.take(found[first]), prior.history[camera.sensor]
    births = birth.density_of_births(prior, boxes)
    existence = births / (births + sensor.clutter(boxes, history))
    newborn = birth.placed(prior, radar.take(best), points[best], existence, _DRIFT)
    attributes = Attributes(len(best), prior.models.settings)
    attributes.update(matches(boxes, sensor, newborn, np.arange(len(best)), are_newborn=True))
    return newborn, attributes


def _misfit(boxes: Scan, places: Array, object_height: float) -> Array:
    """How badly each box would fit an object at each place, in standard deviations."""
    assert boxes.image_box is not None
    sight = boxes.pose.to_sensor(places)
    azimuth, wide, top, bottom = boxes.image_box.T[:, :, None]
    usual = np.zeros(len(azimuth)) if boxes.kind is None else classes.HEIGHT[boxes.kind]
    height = np.hypot(sight[:, 0], sight[:, 1]) * np.abs(np.tan(top) - np.tan(bottom))
    taller = np.log(height / np.where(usual > 0, usual, object_height)[:, None] + 1e-9)
    aside = np.abs(wrap_angle(np.arctan2(sight[:, 1], sight[:, 0]) - azimuth)) / (wide / 2 + 0.01)
    return np.where(aside < 1, np.hypot(taller / _HEIGHT_SPREAD, aside), np.inf)
