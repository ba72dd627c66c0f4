"""GA-LMB: p = prod(p_s^omega_s) / eta, and odds = eta prod(odds_s^omega_s)."""

from collections.abc import Sequence

import numpy as np

from lmb_tracker.filters import averaging
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment
from lmb_tracker.kernels.products import geometric_mean
from lmb_tracker.models.scan import Scan

update = averaging.update


def merge(
    prior: Prior, scans: list[Scan], updates: list[averaging.Posterior]
) -> tuple[Density, Sequence[Assignment]]:
    weight = averaging.weights(prior, scans, updates)
    posteriors = np.array([update.states for update in updates])
    states, log_eta = geometric_mean(posteriors, weight, prior.models.motion.size)
    gain = (weight * [update.gain for update in updates]).sum(axis=0)
    return prior.density.updated(prior.density.log_odds + gain + log_eta, states), updates
