"""Refined PU-LMB: sensors associate alone, in parallel, then again in the light of one another.

The product of the sensors' whole mixtures gives each track a table of hypotheses. Summed over the
other scans, that table is a scan's likelihood against the prior as the others have updated it.
This is belief propagation on the multi-sensor association graph.
"""

from collections.abc import Sequence

import numpy as np

from lmb_tracker.filters import hypotheses
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment
from lmb_tracker.kernels.refinement import refine
from lmb_tracker.models.scan import Scan

BEAM = 8
DEPTH = 7.0
MOST_ROUNDS = 10
MOST_SEARCHES = 2
MOST_GAUSSIANS = 4

update = hypotheses.update


def merge(
    prior: Prior, scans: list[Scan], updates: list[hypotheses.GatedPairs]
) -> tuple[Density, Sequence[Assignment]]:
    table = hypotheses.Hypotheses(prior, updates, BEAM, DEPTH)
    for search in range(1, MOST_SEARCHES + 1):
        strength = prior.density.log_odds + np.maximum.reduceat(table.log_weight, table.start[:-1])
        share, log_odds, match, unexplained, messages = refine(
            table.start,
            table.log_weight,
            table.choice,
            prior.density.log_odds,
            table.pair_start,
            table.detection,
            table.messages,
            table.first_detection[-1],
            *table.clusters(strength.argsort(kind="stable")),
            MOST_ROUNDS,
        )
        # A strong track that lost all it had listed may have other detections to take.
        if search == MOST_SEARCHES or not ((strength > DEPTH) & (log_odds < 0)).any():
            break
        table.search(messages)
    return table.posterior(log_odds, share, MOST_GAUSSIANS), table.by_scan(match, unexplained)
