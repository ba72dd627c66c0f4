"""Refined PU-LMB: sensors associate alone, in parallel, then again in the light of one another.

The product of the sensors' whole mixtures gives each track a table of hypotheses. Summed over the
other scans, that table is a scan's likelihood against the prior as the others have updated it.
This is belief propagation on the multi-sensor association graph.
"""

from collections.abc import Sequence
from functools import partial

from lmb_tracker.filters import extraction, hypotheses, parts
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment
from lmb_tracker.kernels.bounds import any_fell
from lmb_tracker.kernels.refinement import refine
from lmb_tracker.models.scan import Scan

BEAM = 8
DEPTH = 7.0
MARGIN = 3.0  # in log-odds; with less, slight changes in the messages call for a second search
MOST_ROUNDS = 10
MOST_SEARCHES = 2
MOST_GAUSSIANS = 4

update = hypotheses.update


def merge(
    prior: Prior, scans: list[Scan], updates: list[hypotheses.GatedPairs]
) -> tuple[Density, Sequence[Assignment]]:
    floor = extraction.least_log_odds(prior.models.settings.filter.prune_below)
    return parts.merge(prior, updates, partial(_solve, floor))


def _solve(floor: float, table: hypotheses.Hypotheses) -> parts.Solution:
    """The search gives up on a track that must end well below `floor`, and so be pruned."""
    messages = table.messages
    for search in range(1, MOST_SEARCHES + 1):
        table.search(messages, BEAM, DEPTH, floor - MARGIN)
        share, log_odds, match, unexplained, messages = refine(
            table.start,
            table.log_weight,
            table.choice,
            table.prior.log_odds,
            table.pair_start,
            table.detection,
            table.messages,
            len(table.in_window),
            *table.clusters(table.strength.argsort(kind="stable")),
            MOST_ROUNDS,
        )
        # Search again if refinement freed detections for a track that the search gave up on, or
        # if a strong track lost every detection that the search had listed for it.
        if search == MOST_SEARCHES or not (
            table.may_revive(messages, floor) or any_fell(table.strength, DEPTH, log_odds, 0.0)
        ):
            break
    return parts.Solution(table.posterior(log_odds, share, MOST_GAUSSIANS), match, unexplained)
