"""Merge a window in parts that share no detection, and so on any number of threads."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.hypotheses import GatedPairs, Hypotheses
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.threads import in_parallel
from lmb_tracker.filters.updates import Assignment
from lmb_tracker.kernels.clusters import clusters

# Enough tracks to dwarf a part's Python overhead, and few enough to stay in the processor's cache.
# Parts do not depend on the number of threads, so neither do the results.
TRACKS_A_PART = 800


class Solution(NamedTuple):
    """One part's posterior. Pairs and detections are numbered as in its `Hypotheses`."""

    posterior: Density
    match: Array  # (scans, n): a pair, or -1
    unexplained: Array


def merge(
    prior: Prior, updates: list[GatedPairs], solve: Callable[[Hypotheses], Solution]
) -> tuple[Density, list[Assignment]]:
    density, parts = prior.density, _parts(len(prior.density), updates)
    first = [0, *accumulate([len(update.unexplained) for update in updates])]
    numbers, unexplained = np.empty(first[-1], np.intp), np.empty(first[-1])
    numbers.fill(-1)
    unexplained.fill(1.0)

    def solved(tracks: Array) -> tuple[Density, Array]:
        own = density if len(parts) == 1 else density.take(tracks)
        table = Hypotheses(own, updates, tracks, numbers)
        solution = solve(table)
        unexplained[table.in_window] = solution.unexplained
        return solution.posterior, table.in_scan.take(solution.match)

    if len(parts) == 1:
        posterior, match = solved(parts[0])
    else:
        results = in_parallel(solved, parts, prior.models.settings.threads)
        posteriors, matches = zip(*results, strict=True)
        place = np.empty(len(density), np.intp)
        place[np.concatenate(parts)] = np.arange(len(density))
        posterior = posteriors[0].joined(*posteriors[1:]).take(place)
        match = np.concatenate(matches, axis=1).take(place, axis=1)
    return posterior, [
        Assignment(match[scan], unexplained[low:high], updates[scan].exposure)
        for scan, (low, high) in enumerate(pairwise(first))
    ]


def _parts(n: int, updates: list[GatedPairs]) -> list[Array]:
    """The tracks of each part: whole clusters of those that gate the same detections."""
    tracks = np.arange(n)
    if n < 2 * TRACKS_A_PART:
        return [tracks]
    claims = [(update.start, update.detection, len(update.unexplained)) for update in updates]
    start, grouped = clusters(claims, tracks)
    cuts = np.unique(start[start.searchsorted(np.linspace(0, n, n // TRACKS_A_PART + 1))])
    return [np.sort(grouped[low:high]) for low, high in pairwise(cuts)]
