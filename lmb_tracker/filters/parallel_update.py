"""PU-LMB: the product of every sensor's posterior over the prior, S - 1 times.

    p = p+ prod(p_s / p+) / eta        odds = eta odds+ prod(odds_s / odds+)

Each p_s is its heaviest component, so p_s / p+ is one measurement's likelihood, or 1 for a miss,
and nothing is divided.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.association import Association
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.kernels.products import multiply
from lmb_tracker.kernels.states import centred_states
from lmb_tracker.models.scan import Scan


@dataclass
class HeaviestTerms(Update):
    start: Array  # (n + 1): a track has one term, or none if a miss is heaviest
    terms: Array
    fit: Array


def update(prior: Prior, scan: Scan) -> HeaviestTerms:
    association = Association(prior, scan)
    start, detection = association.heaviest
    terms, fit = association.terms(start, detection)
    return HeaviestTerms(*association.verdict, start, terms, fit)


def merge(
    prior: Prior, scans: list[Scan], updates: list[HeaviestTerms]
) -> tuple[Density, Sequence[Assignment]]:
    states, log_odds = centred_states(prior.density.covariance), prior.density.log_odds.copy()
    for update in updates:
        multiply(states, log_odds, update.gain, update.start, update.terms, update.fit)
    return prior.density.updated(log_odds, states), updates
