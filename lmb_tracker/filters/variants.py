"""The multi-sensor filters by name."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from lmb_tracker.filters import (
    arithmetic_average,
    geometric_average,
    gibbs_sampler,
    iterated_corrector,
    parallel_update,
    refined_parallel_update,
)
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.models.scan import Scan


class Variant(NamedTuple):
    update: Callable[[Prior, Scan], Update] | None
    """A sensor's share of the work, or None where all of it falls to the merger."""
    merge: Callable[[Prior, list[Scan], list[Any]], tuple[Density, Sequence[Assignment]]]
    """From the updates that `update` makes: the posterior, and each scan's final assignment."""


VARIANTS = {
    "rpu": Variant(refined_parallel_update.update, refined_parallel_update.merge),
    "pu": Variant(parallel_update.update, parallel_update.merge),
    "ga": Variant(geometric_average.update, geometric_average.merge),
    "aa": Variant(arithmetic_average.update, arithmetic_average.merge),
    "ic": Variant(None, iterated_corrector.merge),
    "mgs": Variant(None, gibbs_sampler.merge),
}


def variant_of(prior: Prior) -> Variant:
    return VARIANTS[prior.models.settings.filter.variant]
