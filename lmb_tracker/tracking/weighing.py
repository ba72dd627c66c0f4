"""Weigh the window's table of evidence: what its misses mean, and what each attribute learns."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import MOST_LOG_ODDS, Density
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.models.evidence import Evidence, Look
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.shadows import behind_bodies
from lmb_tracker.tracking.window import Window

_OVERDUE = 1.5  # scan periods


def weigh(window: Window) -> None:
    window.record.fade(window.interval)
    if not len(window.density):
        return
    _cast_shadows(window)
    _count_finds(window)
    silences = _silences(window)
    window.looks += silences
    if window.looks:
        _allow_for_occlusion(window, silences)
        update_attributes(window)


def update_attributes(window: Window) -> None:
    density = window.density
    evidence = Evidence(
        window.prior.time,
        window.looks,
        density.mean,
        density.covariance,
        density.log_odds,
        len(window.prior.density),
        window.record,
    )
    if len(density):
        window.attributes.weigh(evidence)


def _cast_shadows(window: Window) -> None:
    density, attributes = window.density, window.attributes
    casts = (density.log_odds > 0) & (attributes[Label].id > 0)
    casts &= attributes[Size].has_body(attributes)
    has_bodies = len(density) > 1 and np.count_nonzero(casts)
    for look in window.looks:
        if has_bodies and np.count_nonzero(look.exposure):
            look.shadow = behind_bodies(look, density.mean, casts, attributes)
        else:
            look.shadow = np.zeros(len(density))


def _count_finds(window: Window) -> None:
    """Each sensor's record is with the published tracks that other sensors follow."""
    if not window.looks or len(window.history) < 2:
        return
    attributes = window.attributes
    is_followed = window.is_fresh() & (attributes[Label].id > 0)[:, None]
    window.record.count(window.looks, attributes[Classification].profiles(), is_followed)


def _silences(window: Window) -> list[Look]:
    """An empty scan for each detector that publishes nothing when it finds nothing."""
    prior, looks = window.prior, []
    for name, sensor in prior.models.sensors.items():
        own = window.history[name]
        if (
            sensor.settings.silent_when_empty
            and sensor.settings.enabled
            and not own.publishes_empty_scans
            and 0 < _OVERDUE * own.period < prior.time - own.merged
        ):
            # Its view may have moved since, so it speaks only of the tracks that it saw last.
            seen = window.attributes[Sightings]
            is_its_own = (seen.time[:, sensor.number] == seen.latest) & (seen.latest <= own.merged)
            exposure: Array = is_its_own * min(window.interval / own.period, 1.0)
            scan, match = Scan(name, prior.time, np.empty((0, 1))), np.full(len(exposure), -1)
            looks.append(Look(scan, sensor, own.period, exposure, match, np.empty(0), 0 * exposure))
    return looks


def _allow_for_occlusion(window: Window, silences: list[Look]) -> None:
    """Count the misses that silence implies, then allow that one obstacle may explain them all."""
    visibility, density = window.attributes[Visibility], window.density
    before = density.log_odds.copy()
    before[: len(window.prior.density)] = window.prior.density.log_odds
    gain = density.log_odds - before
    for look in silences:
        gain += np.log(visibility.chance_of_a_miss(look))
    if window.prior.models.settings.filter.occlusion_time:
        visibility.expect_occlusion(window.looks, window.interval)
    visibility.allow_for_occlusion(gain)
    log_odds = np.maximum(before + gain, -MOST_LOG_ODDS)
    window.density = Density(log_odds, density.mean, density.covariance, density.mixture)
