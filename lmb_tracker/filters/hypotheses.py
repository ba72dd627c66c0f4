"""Each track's likeliest choices of one detection, or none, from every scan of a window."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.association import Association, starts
from lmb_tracker.filters.density import Density, Mixture
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Assignment, Update
from lmb_tracker.kernels.clusters import clusters
from lmb_tracker.kernels.expansion import expand
from lmb_tracker.kernels.reduction import condense
from lmb_tracker.models.scan import Scan

# Components this many standard deviations apart, or less, become one.
_NEAR = 0.5


@dataclass
class GatedPairs(Update):
    """Every gated pair as a term, with the message that its detection sent."""

    start: Array  # (n + 1)
    detection: Array  # (p)
    terms: Array  # (p, k, d + 1)
    log_scale: Array  # (p)
    log_miss: Array  # (n)
    messages: Array  # (p)


def update(prior: Prior, scan: Scan) -> GatedPairs:
    association = Association(prior, scan)
    terms, fit = association.terms(association.start, association.detection)
    return GatedPairs(
        association.match,
        association.unexplained,
        gain=association.gain,
        start=association.start,
        detection=association.detection,
        terms=terms,
        log_scale=np.log(association.likelihood) - fit,
        log_miss=np.log(association.miss),
        messages=association.to_track,
    )


class Hypotheses:
    """Pairs and detections are numbered through all scans; row s n + i is track i in scan s.

    Track i owns hypotheses start[i] to start[i + 1]. Hypothesis h takes pair choice[h, s] of scan
    s, or -1 for none. Its weight includes the message of each pair that it takes.
    """

    def __init__(self, prior: Prior, updates: list[GatedPairs], beam: int, depth: float) -> None:
        self._prior = prior.density
        pair_counts = np.diff([said.start for said in updates])
        self.pair_start = starts(pair_counts.ravel())
        self.first_detection = starts(np.array([len(said.unexplained) for said in updates]))
        renumbering = np.repeat(self.first_detection[:-1], pair_counts.sum(axis=1))
        self.detection = np.concatenate([said.detection for said in updates]) + renumbering
        self._terms = _stacked([said.terms for said in updates])
        self._log_scale = np.concatenate([said.log_scale for said in updates])
        self._log_miss = np.concatenate([said.log_miss for said in updates])
        # The beam meets the most telling scan first, which also hides the sensors' order from it.
        self._order = np.argsort(-np.array([said.gain for said in updates]).T, axis=1).copy()
        self._beam, self._depth = beam, depth
        self.search(np.concatenate([said.messages for said in updates]))

    def search(self, messages: Array) -> None:
        """List the hypotheses that are heaviest under these messages."""
        components, self.messages = self._prior.components(), messages
        self.start, self.log_weight, self.choice, self._states = expand(
            starts(components.count),
            np.log(components.weight),
            components.states,
            self.pair_start,
            self._terms,
            self._log_scale + np.log(messages),
            self._log_miss,
            self._order,
            self._beam,
            self._depth,
        )

    def clusters(self, order: Array) -> tuple[Array, Array]:
        return clusters(self.start, self.choice, self.detection, self.first_detection[-1], order)

    def posterior(self, log_odds: Array, share: Array, most_gaussians: int) -> Density:
        """`share` is each hypothesis's probability, given that its track exists."""
        d = self._prior.mean.shape[1]
        start, share, states, whole = condense(
            self.start, share, self._states, d, most_gaussians, _NEAR
        )
        count = start[1:] - start[:-1]
        states[:, :d] -= np.repeat(whole[:, :d], count, axis=0)
        return self._prior.updated(log_odds, whole, Mixture(count, share, states))

    def by_scan(self, match: Array, unexplained: Array) -> list[Assignment]:
        """Split matches (scans, n) and unexplained detections back into their scans."""
        first = self.first_detection
        match = np.where(match >= 0, match - first[:-1, None], -1)
        return [
            Assignment(own, unexplained[first[scan] : first[scan + 1]])
            for scan, own in enumerate(match)
        ]


def _stacked(terms: list[Array]) -> Array:
    """Rows of zeros, which say nothing, pad the terms of sensors that measure fewer things."""
    stacked = np.zeros(
        (sum(map(len, terms)), max(own.shape[1] for own in terms), terms[0].shape[2])
    )
    first = 0
    for own in terms:
        stacked[first : first + len(own), : own.shape[1]] = own
        first += len(own)
    return stacked
