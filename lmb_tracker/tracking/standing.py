"""Start a track where a camera sees an object, and a radar or a laser has only static returns.

Neither could start it alone: the box has no range, and the returns might be a wall's.
"""

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.filters import birth
from lmb_tracker.filters.density import Density
from lmb_tracker.models.evidence import Look
from lmb_tracker.models.profiles import Profiles
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.tracking.window import Window

_HEIGHT_SPREAD = 0.25  # of the logarithm of height, among objects of a class
_MOST_MISFIT = 2.0  # standard deviations
_SCANS_OLD = 2.5  # Older returns may no longer be there.


def born_standing(window: Window, look: Look, unexplained: Array) -> tuple[Density, Array] | None:
    """New tracks where unexplained boxes meet the latest static returns, and each one's box."""
    prior, image = window.prior, look.scan.image
    assert image
    (free,) = np.nonzero((unexplained > 0.5) & ~image.has_range)
    if not (len(free) and look.sensor.settings.starts_tracks):
        return None
    latest = [
        scan
        for own in window.history.values()
        if (scan := own.latest)
        and scan.static_dropped > scan.scenery
        and look.scan.time < scan.time + _SCANS_OLD * prior.period(scan.sensor)
    ]
    if not latest:
        return None
    boxes = look.scan.take(free)
    fits = [_best_returns(boxes, look.sensor, scan, window) for scan in latest]
    misfit, best = (np.array(part) for part in zip(*fits, strict=True))
    newborn, taken = Density.empty(prior.models.motion.size), []
    for number, scan in enumerate(latest):
        (own,) = np.nonzero((misfit.argmin(axis=0) == number) & (misfit[number] < _MOST_MISFIT))
        returns, first = np.unique(best[number, own], return_index=True)
        if len(returns):
            newborn = newborn.joined(_at_returns(window, boxes.take(own[first]), scan, returns))
            taken.append(free[own[first]])
    return (newborn, np.concatenate(taken)) if taken else None


def _best_returns(boxes: Scan, camera: Sensor, scan: Scan, window: Window) -> tuple[Array, Array]:
    """For each box, the misfit and the number of the static return that fits it best."""
    models = window.prior.models
    assert scan.static_returns is not None
    misfit = _misfit(boxes, camera, models.profiles, scan.static_returns)
    moving = scan.pose.to_world(models.sensors[scan.sensor].model.locate(scan.geometry))
    # A moving return would start its own track.
    is_taken = (_misfit(boxes, camera, models.profiles, moving) < _MOST_MISFIT).any(axis=1)
    return np.where(is_taken, np.inf, misfit.min(axis=1)), misfit.argmin(axis=1)


def _misfit(boxes: Scan, camera: Sensor, profiles: Profiles, places: Array) -> Array:
    """How badly each box would fit an object at each place, in standard deviations."""
    assert boxes.image
    sight, own = boxes.pose.to_sensor(places), camera.settings
    azimuth, wide, top, bottom = boxes.image.angles.T[:, :, None]
    usual = np.zeros(len(azimuth)) if boxes.profile is None else profiles.size[boxes.profile, 2]
    height = np.hypot(sight[:, 0], sight[:, 1]) * np.abs(np.tan(top) - np.tan(bottom))
    taller = np.log(height / np.where(usual > 0, usual, own.object_height)[:, None] + 1e-9)
    aside = np.abs(wrap_angle(np.arctan2(sight[:, 1], sight[:, 0]) - azimuth))
    aside /= wide / 2 + own.angle_noise
    return np.where(aside < 1, np.hypot(taller / _HEIGHT_SPREAD, aside), np.inf)


def _at_returns(window: Window, boxes: Scan, scan: Scan, returns: Array) -> Density:
    """Tracks at rest at these static returns. Each one's existence comes from its box."""
    prior, sensors = window.prior, window.prior.models.sensors
    assert scan.static_returns is not None
    births = birth.density_of_births(prior, boxes)
    existence = births / (
        births + sensors[boxes.sensor].clutter(boxes, prior.history[boxes.sensor])
    )
    ranger, points = sensors[scan.sensor], scan.pose.to_sensor(scan.static_returns[returns])
    found = Scan(
        scan.sensor, scan.time, np.ascontiguousarray(ranger.model.measure(points)), scan.pose
    )
    every, at_rest = np.arange(len(points)), 2 * ranger.settings.doppler_noise
    return birth.at_detections(prior, found, every, points, existence, at_rest)
