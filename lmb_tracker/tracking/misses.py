"""What it means that a track was not seen: it is hidden, it is out of view, or it has gone."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import MOST_LOG_ODDS, Density
from lmb_tracker.filters.prior import SAME_TIME, Prior
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.view import depth_in_view, has_edges

_OVERDUE = 1.5  # scan periods
_FEWEST_CHANCES = 3  # scans of the slowest sensor, before a track is given up


def weighed(
    prior: Prior,
    posterior: Density,
    attributes: Attributes,
    scans: list[Scan],
    history: dict[str, SensorHistory],
) -> Density:
    """Count the misses that a detector's silence implies, and allow for occlusion."""
    if not (len(posterior) and (visibility := attributes.get(Visibility))):
        return posterior
    gain = posterior.log_odds - prior.density.log_odds
    for name, sensor in prior.models.sensors.items():
        own, period = history[name], history[name].period
        if (
            sensor.settings.silent_when_empty
            and sensor.settings.enabled
            and not own.publishes_empty_scans
            and 0 < _OVERDUE * period < prior.time - own.merged
        ):
            # Its view may have moved since, so it speaks only of the tracks that it saw last.
            is_its_own = attributes[Sightings].time.argmax(axis=1) == sensor.number
            scans_due = min(1 / (period * prior.models.settings.rate), 1.0)
            gain += np.log(visibility.miss(sensor, is_its_own * scans_due))
    log_odds = prior.density.log_odds + visibility.allowing_for_occlusion(gain)
    log_odds = np.maximum(log_odds, -MOST_LOG_ODDS)
    return Density(log_odds, posterior.mean, posterior.covariance, posterior.mixture)


def is_lost(
    prior: Prior,
    density: Density,
    attributes: Attributes,
    in_view: Array,
    history: dict[str, SensorHistory],
) -> Array:
    """Whether each track has been unseen, and unpublished, for too long to return with its id."""
    settings = prior.models.settings
    slowest = max(own.period for own in history.values())
    since = prior.time - max(settings.filter.occlusion_time, _FEWEST_CHANCES * slowest)
    is_overdue = attributes[Visibility].last_time < since - SAME_TIME
    if not (settings.filter.occlusion_time and np.count_nonzero(is_overdue)):
        return np.zeros(len(density), bool)
    return is_overdue & ((density.log_odds < 0) | ~in_view)


class Views:
    """Where each sensor last looked."""

    def __init__(self) -> None:
        self._latest: dict[str, Scan] = {}

    def note(self, scans: list[Scan]) -> None:
        self._latest.update((scan.sensor, scan) for scan in scans)

    def all_ride_on_odometry(self) -> bool:
        return all(scan.odometry for scan in self._latest.values())

    def holds(self, density: Density, attributes: Attributes, prior: Prior) -> Array:
        """Whether each track is in some sensor's view, or has only just been seen."""
        held = attributes[Visibility].misses < 2 * len(self._latest)
        for name, scan in self._latest.items():
            if np.count_nonzero(held) == len(held):
                break
            sensor = prior.models.sensors[name]
            if not (has_edges(sensor.settings) or scan.frustum is not None):
                return np.ones(len(density), bool)
            points = scan.pose.to_sensor(density.mean[:, : sensor.motion.axes])
            held |= depth_in_view(sensor.settings, points, scan.frustum) > 0
        return held
