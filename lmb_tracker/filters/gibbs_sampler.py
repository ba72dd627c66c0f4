"""MGS-LMB: Gibbs samples of the joint association of every scan, of which distinct ones count.

A track's options are its hypotheses and, last, its absence. Tracks that share no detection are
independent, so each cluster is sampled apart.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters import hypotheses, parts
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.kernels.gibbs import sample
from lmb_tracker.kernels.states import owners
from lmb_tracker.models.scan import Scan

BEAM = 64
DEPTH = 14.0
MOST_GAUSSIANS = 10
_TINY = 1e-250


def merge(prior: Prior, scans: list[Scan], _: list[Update]) -> tuple[Density, Sequence[Assignment]]:
    updates = [hypotheses.update(prior, scan) for scan in scans]
    settings = prior.models.settings.filter
    seed = [settings.seed, round(abs(prior.time) * 1e3)]
    return parts.merge(prior, updates, partial(_solve, settings.samples, seed))


def _solve(samples: int, seed: list[int], table: hypotheses.Hypotheses) -> parts.Solution:
    n, detections = len(table.prior), len(table.in_window)
    table.search(table.messages, BEAM, DEPTH)
    # The messages only chose which hypotheses to list; the sampler enforces exclusion itself.
    log_weight = table.log_weight - np.append(np.log(table.messages), 0.0)[table.choice].sum(axis=1)
    track, scale = owners(table.start), np.maximum.reduceat(log_weight, table.start[:-1])
    weight = np.exp(log_weight - scale[track])
    absence = np.exp(np.clip(-table.prior.log_odds - scale, -500, 500))
    claims = np.append(table.detection, -1)[table.choice]

    start = table.start + np.arange(n + 1)
    random = np.random.default_rng(seed)
    marginal = sample(
        *table.clusters(np.arange(n)),
        start,
        np.insert(np.maximum(weight, _TINY), table.start[1:], absence),
        np.insert(claims, table.start[1:], -1, axis=0),
        detections,
        random.integers(2**40, size=start[-1]).astype(float),
        samples,
        random.integers(1, 2**31 - 1),
    )
    absent = np.maximum(marginal[start[1:] - 1], _TINY)
    present = np.maximum(np.delete(marginal, start[1:] - 1), _TINY)
    existence = np.add.reduceat(present, table.start[:-1])
    posterior = table.posterior(
        np.log(existence / absent), present / existence[track], MOST_GAUSSIANS
    )
    return parts.Solution(posterior, *_assignments(table, present, existence))


def _assignments(
    table: hypotheses.Hypotheses, probability: Array, existence: Array
) -> tuple[Array, Array]:
    hypothesis, scan = np.nonzero(table.choice >= 0)
    n = len(existence)
    pairs, rows = len(table.detection), len(table.pair_start) - 1
    of_pair = np.bincount(table.choice[hypothesis, scan], probability[hypothesis], pairs)
    explained = np.bincount(table.detection, of_pair, len(table.in_window))
    row, match = owners(table.pair_start), np.full(rows, -1)
    (detected,) = np.nonzero(
        np.bincount(row, of_pair, rows)[row] > 0.5 * existence[row // (rows // n)]
    )
    likeliest_last = detected[np.argsort(of_pair[detected])]
    match[row[likeliest_last]] = likeliest_last
    return match.reshape(n, -1).T, np.maximum(1.0 - explained, 0.0)
