"""IC-LMB: each scan updates the weak marginal that the one before it left."""

from collections.abc import Sequence

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.association import Association
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.models.scan import Scan


def correct(prior: Prior, scan: Scan, clutter: Array | None = None) -> tuple[Density, Assignment]:
    association = Association(prior, scan, clutter)
    log_odds = prior.density.log_odds + association.gain
    posterior = prior.density.updated(log_odds, association.weak_marginal())
    return posterior, Assignment(association.match, association.unexplained, association.exposure)


def merge(prior: Prior, scans: list[Scan], _: list[Update]) -> tuple[Density, Sequence[Assignment]]:
    """Among scans of one time the most precise is used last, as the last has most effect."""
    sensors, assignments = prior.models.settings.sensors, {}
    turns = [(scan.time, -sensors[scan.sensor].noise) for scan in scans]
    for number in sorted(range(len(scans)), key=turns.__getitem__):
        density, assignments[number] = correct(prior, scans[number])
        prior = prior.with_density(density)
    return prior.density, [assignments[number] for number in range(len(scans))]
