"""Refined PU-LMB: sensors associate alone, in parallel, then again in the light of one another.

The product of the sensors' whole mixtures gives each track a table of hypotheses. Summed over the
other scans, that table is a scan's likelihood against the prior as the others have updated it.
This is belief propagation on the multi-sensor association graph.
"""

import numpy as np

from lmb_tracker.filters import hypotheses
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior, Update
from lmb_tracker.kernels.propagation import propagate
from lmb_tracker.models.scan import Scan

BEAM = 16
DEPTH = 9.0
ROUNDS = 1
MOST_GAUSSIANS = 4

update = hypotheses.update


def merge(prior: Prior, scans: list[Scan], updates: list[Update]) -> tuple[Density, list[Update]]:
    table = hypotheses.Hypotheses(prior, updates, BEAM, DEPTH)
    log_weight, log_message = table.log_weight, table.log_message
    n, pairs, rows = len(prior.density), len(log_message), len(scans) * len(prior.density)
    # Bins: one for each pair, then one for each row's miss.
    misses = pairs + table.track[:, None] + n * np.arange(len(scans))
    bins = np.where(table.choice >= 0, table.choice, misses).ravel()
    for _ in range(ROUNDS if len(scans) > 1 else 0):
        weight, scale = table.scaled(log_weight)
        marginal = np.bincount(bins, np.repeat(weight, len(scans)), pairs + rows)
        absence = np.exp(np.clip(-prior.density.log_odds - scale, -200, 200))
        message, _, _, match, unexplained = propagate(
            table.pair_start,
            table.detection,
            marginal[:pairs] * np.exp(-log_message),
            np.tile(absence, len(scans)),
            marginal[pairs:] + 1e-30,
            table.first_detection[-1],
        )
        log_weight = log_weight + table.over_choices(np.log(message) - log_message)
        log_message = np.log(message)
        updates = table.by_scan(match.reshape(len(scans), n), unexplained)
    weight, scale = table.scaled(log_weight)
    gain = scale + np.log(np.add.reduceat(weight, table.start[:-1]))
    return table.posterior(prior.density.log_odds + gain, weight, MOST_GAUSSIANS), updates
