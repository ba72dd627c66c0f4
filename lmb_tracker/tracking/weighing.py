"""Weigh the window's table of evidence: what its misses mean, and what each attribute learns."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import MOST_LOG_ODDS, Density
from lmb_tracker.kernels.bounds import all_of
from lmb_tracker.kernels.geometry import transformed
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.models.evidence import Evidence, Look
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.shadows import cast_shadows
from lmb_tracker.models.view import depth_in_view
from lmb_tracker.tracking.window import Window

_OVERDUE = 1.5  # scan periods


def weigh(window: Window) -> None:
    has_peers = len(window.history) > 1
    if has_peers:
        window.record.fade(window.interval)
    density, attributes = window.density, window.attributes
    if not len(density):
        return
    has_id, fresh_after = attributes[Label].id > 0, window.fresh_after()
    cast_shadows(window.looks, density.mean, has_id & (density.log_odds > 0), attributes)
    if has_peers and window.looks:
        # A sensor's detection rate is measured on the published tracks that others follow.
        is_followed = (attributes[Sightings].time > fresh_after) & has_id[:, None]
        window.record.count(window.looks, attributes[Classification].profiles(), is_followed)
    silences = _silences(window)
    window.looks += silences
    if window.looks or window.blind_looks:
        _allow_for_occlusion(window, silences)
        update_attributes(window)
    attributes[Sightings].note_fresh(fresh_after)
    attributes[Visibility].note_in_view(_is_in_view(window))


def update_attributes(window: Window) -> None:
    density = window.density
    evidence = Evidence(
        window.prior.time,
        window.looks,
        window.blind_looks,
        density.mean,
        density.covariance,
        density.log_odds,
        len(window.prior.density),
        window.record,
        window.prior.models.motion.axes,
    )
    if len(density):
        window.attributes.weigh(evidence)


def _is_in_view(window: Window) -> Array:
    """Whether each track has only just been seen, or is where some sensor last looked."""
    held, sensors = window.attributes[Sightings].is_fresh > 0, window.prior.models.sensors
    for name, own in window.history.items():
        if all_of(held):
            break
        if not ((scan := own.latest) and (sensor := sensors[name]).settings.enabled):
            continue
        if sensor.has_edges or scan.frustum is not None:
            points = transformed(window.density.mean, sensor.motion.axes, scan.pose, True)
            held |= depth_in_view(sensor.settings, points, scan.frustum) > 0
        else:
            held.fill(True)
    return held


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
            # Its view may have moved since, so it misses only the tracks that it saw last.
            seen = window.attributes[Sightings]
            is_its_own = (seen.time[:, sensor.number] == seen.latest) & (seen.latest <= own.merged)
            exposure: Array = is_its_own * min(window.interval / own.period, 1.0)
            scan, match = Scan(name, prior.time, np.empty((0, 1))), np.full(len(exposure), -1)
            looks.append(Look(scan, sensor, own.period, exposure, match, np.empty(0), 0 * exposure))
    return looks


def _allow_for_occlusion(window: Window, silences: list[Look]) -> None:
    """Count the misses that silence implies, then allow that one obstacle may explain them all."""
    visibility, density = window.attributes[Visibility], window.density
    before, after = window.prior.density.log_odds, density.log_odds
    for look in silences:
        after = after + np.log(visibility.chance_of_a_miss(look))
    if window.prior.models.settings.filter.occlusion_time:
        visibility.expect_occlusion(window.looks, window.blind_looks, window.interval)
    log_odds = visibility.allow_for_occlusion(before, after, MOST_LOG_ODDS)
    window.density = Density(log_odds, density.mean, density.covariance, density.mixture)
