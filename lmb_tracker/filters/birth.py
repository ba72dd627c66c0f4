"""New tracks: at fixed sites, or from detections that no track explains."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from lmb_tracker.common.arrays import Array, Repeated
from lmb_tracker.common.tally import Tally
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.iterated_corrector import correct
from lmb_tracker.filters.prior import Models, Prior, matches
from lmb_tracker.filters.updates import Assignment
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.kernels.neighbours import nearest
from lmb_tracker.kernels.reduction import match_moments
from lmb_tracker.kernels.states import vague_states
from lmb_tracker.kernels.terms import make_terms
from lmb_tracker.models import classes
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.view import in_shadow

BIRTHS_PRUNED = "scans whose births were pruned"
_MOST_EXISTENCE = 0.99
_ONES = Repeated(1.0)


def at_sites(models: Models) -> Density:
    birth, motion = models.settings.birth, models.motion
    sites = np.reshape(birth.sites, (-1, motion.axes))
    mean = np.zeros((len(sites), motion.size))
    mean[:, : motion.axes] = sites
    covariance = np.tile(np.diag(motion.newborn_std**2), (len(sites), 1, 1))
    return Density(np.full(len(sites), logit(birth.existence)), mean, covariance)


def from_detections(
    prior: Prior,
    posterior: Density,
    scans: list[Scan],
    assignments: Sequence[Assignment],
    tally: Tally,
) -> tuple[Density, Attributes]:
    """The newborn, and their attributes.

    A scan first corrects those born of earlier scans, so sensors that see one newcomer yield one
    birth. Scans go in an order that their names do not affect.
    """
    models, least = prior.models, prior.models.settings.filter.prune_below
    newborn, attributes = Density.empty(models.motion.size), Attributes(0, models.settings)
    ordered = sorted(zip(scans, assignments, strict=True), key=lambda both: _turn(prior, both[0]))
    for scan, assignment in ordered:
        sensor = models.sensors[scan.sensor]
        if not (sensor.can_start or (scan.image_box is not None and len(newborn))):
            continue
        (free,) = (assignment.unexplained > least).nonzero()
        if not (len(free) or len(newborn)):
            continue
        scan, unexplained = scan.take(free), assignment.unexplained[free]
        births = density_of_births(prior, scan)
        either = sensor.clutter(scan, prior.history[scan.sensor]) + births
        match = free[:0]
        if len(newborn):
            earlier = prior.with_density(newborn, attributes)
            newborn, said = correct(earlier, scan, either / unexplained)
            match, unexplained = said.match, unexplained * said.unexplained
        if sensor.can_start:
            _check_births_can_last(prior, scan, tally)
            existence, points = unexplained * births / either, sensor.model.locate(scan.geometry)
            (born,) = _allowed(existence > least, prior, scan, points, posterior).nonzero()
            if len(born):
                starting = scan if len(born) == len(free) else scan.take(born)
                brood = placed(prior, starting, points[born], existence[born])
                newborn, match = newborn.joined(brood), np.concatenate([match, born])
                attributes = attributes.joined(Attributes(len(born), models.settings))
        if len(newborn):
            attributes.update(matches(scan, sensor, newborn, match, are_newborn=True))
    return newborn, attributes


def density_of_births(prior: Prior, scan: Scan) -> Array | float:
    return _births_a_scan(prior, scan) * prior.models.sensors[scan.sensor].unit_clutter(scan)


def _births_a_scan(prior: Prior, scan: Scan) -> float:
    settings = prior.models.settings
    return settings.birth.rate * (prior.history[scan.sensor].period or 1 / settings.rate)


def _check_births_can_last(prior: Prior, scan: Scan, tally: Tally) -> None:
    settings, births = prior.models.settings, _births_a_scan(prior, scan)
    existence = births / (births + settings.sensors[scan.sensor].clutter_per_scan)
    if existence <= settings.filter.prune_below and len(scan.values):
        advice = (
            f"a detection of {scan.sensor} starts a track with existence {existence:.1g}, which is "
            f"below filter.prune_below; lower that or sensors.{scan.sensor}.clutter_per_scan "
            "(which counts clusters, not returns), or raise birth.rate"
        )
        tally.count(BIRTHS_PRUNED, advice=advice)


def _turn(prior: Prior, scan: Scan) -> tuple[bool, float, float]:
    only_confirms = not prior.models.sensors[scan.sensor].can_start
    return only_confirms, scan.time, math.fsum(scan.values[:, 0].tolist())


def _allowed(allowed: Array, prior: Prior, scan: Scan, points: Array, posterior: Density) -> Array:
    """Of these detections, those that may start a track."""
    if scan.may_start is not None:
        allowed &= scan.may_start
    width = prior.models.settings.sensors[scan.sensor].shadow_width
    sizes = None if scan.image_box is None else scan.size
    if not ((width or sizes is not None) and np.count_nonzero(allowed)):
        return allowed
    confirmed = scan.pose.to_sensor(posterior.mean[posterior.log_odds > 0, : points.shape[1]])
    if width and len(confirmed):
        allowed &= ~in_shadow(points, confirmed, width, width / 2)
    if sizes is not None and len(confirmed):  # There is no room for another where one stands.
        allowed &= nearest(confirmed, points, 1)[0][:, 0] > sizes[:, 1]
    return allowed


def placed(
    prior: Prior, scan: Scan, points: Array, existence: Array, velocity_std: float = 0.0
) -> Density:
    """A vague state at each detection, updated by that detection."""
    sensor = prior.models.sensors[scan.sensor]
    motion = prior.models.motion
    offset = prior.offset(scan)
    count, usual = len(points), float(motion.newborn_std[motion.axes])
    if (
        not velocity_std
        and scan.kind is not None
        and prior.models.settings.motion.model == "interacting"
    ):
        speeds = classes.velocity_std(scan.kind, usual)
    else:
        speeds = _ONES(count) * (velocity_std or usual)
    far_beyond_noise = _ONES(count) * (100 * sensor.settings.noise + 10 * usual)
    if sensor.settings.angle_noise or scan.reported_noise is not None:
        far_beyond_noise += 2 * lengths(points)
    mean, covariance = vague_states(
        scan.pose.to_world(points), motion.newborn_std, far_beyond_noise, speeds
    )
    _, predicted, jacobian = sensor.linearise(mean, scan, offset)
    start = np.arange(count + 1)
    terms, _ = make_terms(
        start,
        start[:-1],
        covariance,
        predicted,
        jacobian,
        motion.noise(-offset) if offset else None,
        scan.values,
        sensor.noise(scan),
        sensor.angles,
        1.0,
    )
    states = match_moments(covariance, start, terms, _ONES(count), np.zeros(count))
    log_odds = logit(np.minimum(existence, _MOST_EXISTENCE))
    return Density(log_odds, mean, covariance).updated(log_odds, states)
