"""The states of new tracks: at fixed sites, or at detections."""

import numpy as np

from lmb_tracker.common.arrays import Array, Repeated
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Models, Prior
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.kernels.odds import logit
from lmb_tracker.kernels.reduction import match_moments
from lmb_tracker.kernels.states import vague_states
from lmb_tracker.kernels.terms import make_terms
from lmb_tracker.models.scan import Scan

MOST_EXISTENCE = 0.99  # of a track that no later scan has confirmed
_ONES = Repeated(1.0)


def at_sites(models: Models) -> Density:
    birth, motion = models.settings.birth, models.motion
    sites = np.reshape(birth.sites, (-1, motion.axes))
    mean = np.zeros((len(sites), motion.size))
    mean[:, : motion.axes] = sites
    covariance = np.tile(np.diag(motion.newborn_std**2), (len(sites), 1, 1))
    return Density(logit(np.full(len(sites), birth.existence), 1.0), mean, covariance)


def births_a_scan(prior: Prior, scan: Scan) -> float:
    return prior.models.settings.birth.rate * prior.period(scan.sensor)


def density_of_births(prior: Prior, scan: Scan) -> Array | float:
    return births_a_scan(prior, scan) * prior.models.sensors[scan.sensor].unit_clutter(scan)


def at_detections(
    prior: Prior,
    scan: Scan,
    rows: Array,
    points: Array,
    existence: Array,
    velocity_std: float = 0.0,
) -> Density:
    """A vague state at each of these `rows` of the scan, updated by its detection.

    `points` and `existence` are theirs. A `velocity_std` of 0 stands for each class's own.
    """
    models, offset, count = prior.models, prior.offset(scan), len(points)
    sensor, motion, usual = models.sensors[scan.sensor], models.motion, models.profiles.velocity_std
    speeds = usual[:1].repeat(count) if scan.profile is None else usual.take(scan.profile[rows])
    if velocity_std:
        speeds[:] = velocity_std
    far_beyond_noise = 100 * sensor.settings.noise + 10 * speeds
    if sensor.settings.angle_noise or scan.reported_noise is not None:
        far_beyond_noise += 2 * lengths(points)
    mean, covariance = vague_states(
        scan.pose.to_world(points), motion.newborn_std, far_beyond_noise, speeds
    )
    _, predicted, jacobian = sensor.linearise(mean, scan, offset)
    start = np.arange(count + 1)
    terms, _ = make_terms(
        start,
        rows,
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
    log_odds = logit(existence, MOST_EXISTENCE)
    return Density(log_odds, mean, covariance).updated(log_odds, states)
