"""The space that each track takes up, now and ahead. Markers, boxes and the cloud share it."""

import math
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.prior import Models
from lmb_tracker.parameters.table import SensorSettings, Settings
from lmb_tracker.tracking.tracks import Tracks

_PERSON_WIDTH, _THINNEST = 0.5, 0.05  # m
_PATH_STEP, _MOST_PATH_STEPS = 0.25, 20  # s


class Bodies(NamedTuple):
    """Upright boxes."""

    centre: Array  # (n, 3)
    size: Array  # (n, 3): length, width and height
    yaw: Array

    def level(self, share: float) -> Array:
        """The point (n, 3) at this share of each one's height: 0 for its foot, 1 for its top."""
        return self.centre + self.size * (0.0, 0.0, share - 0.5)


def enabled_sensors(settings: Settings) -> list[SensorSettings]:
    """The enabled sensors, or all of them if none is."""
    sensors = list(settings.sensors.values())
    return [own for own in sensors if own.enabled] or sensors


def ground_height(settings: Settings) -> float:
    return min((own.ground_z for own in enabled_sensors(settings) if own.ground_z), default=0.0)


def usual_size(settings: Settings) -> float:
    """The size of an object of no known class. Noise of metres implies a large one."""
    return max(_PERSON_WIDTH, 2 * min(own.noise for own in enabled_sensors(settings)))


def in_3d(points: Array, height: float = 0.0) -> Array:
    """Points that have no z are put at this height."""
    padded = np.full((*points.shape[:-1], 3), height)
    padded[..., : points.shape[-1]] = points
    return padded


def bodies_of(tracks: Tracks, models: Models) -> Bodies:
    """A track in the plane stands on the ground. One in 3D is its body's centre."""
    settings, known, centre = models.settings, tracks.size, in_3d(tracks.position)
    if not known.all():  # A side that no sensor has measured is that of its class.
        likeliest = np.array([[next(iter(classes), "")] for classes in tracks.classes])
        _, profiles = models.profiles.identify(likeliest)
        known = np.where(known > 0, known, models.profiles.size[profiles])
    size = np.where(known > 0, np.maximum(known, _THINNEST), usual_size(settings))
    if tracks.position.shape[1] == 2:
        centre[:, 2] = ground_height(settings) + size[:, 2] / 2
    return Bodies(centre, size, tracks.yaw)


def paths_of(tracks: Tracks, models: Models, start: float) -> Array:
    """Positions (n, steps + 1, axes) from `start` until `output.horizon` later."""
    horizon = models.settings.output.horizon
    steps = min(math.ceil(horizon / _PATH_STEP), _MOST_PATH_STEPS)
    intervals = start - tracks.time + np.linspace(0, horizon, steps + 1)
    states = [models.motion.step(tracks.mean, interval)[0] for interval in intervals.tolist()]
    return np.stack(states, axis=1)[..., : models.motion.axes]
