"""AA-LMB: r = sum(omega_s r_s), and p = sum(omega_s r_s p_s) / r as one Gaussian."""

from collections.abc import Sequence

import numpy as np

from lmb_tracker.filters import averaging
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment
from lmb_tracker.kernels.odds import expit
from lmb_tracker.kernels.reduction import condense
from lmb_tracker.models.scan import Scan

update = averaging.update


def merge(
    prior: Prior, scans: list[Scan], updates: list[averaging.Posterior]
) -> tuple[Density, Sequence[Assignment]]:
    weight = averaging.weights(prior, scans, updates)
    log_odds = np.clip(prior.density.log_odds + [update.gain for update in updates], -300, 300)
    present = weight * expit(log_odds)
    existence, absence = present.sum(axis=0), (weight * expit(-log_odds)).sum(axis=0)
    posteriors = np.stack([update.states for update in updates], axis=1)
    *_, states = condense(
        np.arange(len(existence) + 1) * len(scans),
        (present / existence).T.ravel(),
        posteriors,
        prior.models.motion.size,
        1,
        0.0,
    )
    return prior.density.updated(np.log(existence / absence), states), updates
