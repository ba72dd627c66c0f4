"""IC-LMB: each scan updates the weak marginal that the one before it left."""

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.association import Association
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior, Update
from lmb_tracker.models.scan import Scan


def correct(prior: Prior, scan: Scan, clutter: Array | None = None) -> tuple[Density, Update]:
    association = Association(prior, scan, clutter)
    log_odds = prior.density.log_odds + association.gain
    return prior.density.updated(log_odds, association.weak_marginal()), association.update()


def merge(prior: Prior, scans: list[Scan], _: list[Update]) -> tuple[Density, list[Update]]:
    updates = []
    for scan in scans:
        density, update = correct(prior, scan)
        prior = prior.with_density(density)
        updates.append(update)
    return prior.density, updates
