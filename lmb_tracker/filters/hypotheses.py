"""Each track's likeliest choices of one detection, or none, from every scan of a window."""

import math
from dataclasses import dataclass
from operator import attrgetter

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.association import Association
from lmb_tracker.filters.density import Density, Mixture
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Update
from lmb_tracker.kernels.clusters import clusters
from lmb_tracker.kernels.expansion import expand, may_revive
from lmb_tracker.kernels.gathering import gather
from lmb_tracker.kernels.reduction import condense
from lmb_tracker.kernels.states import group_starts
from lmb_tracker.models.scan import Scan

# Components this many standard deviations apart, or less, become one.
_NEAR = 0.5
_GATHERED = attrgetter(
    "start", "detection", "terms", "likelihood", "fit", "messages", "miss", "gain"
)


@dataclass
class GatedPairs(Update):
    """Every gated pair as a term, with the message that its detection sent."""

    start: Array  # (n + 1)
    detection: Array  # (p)
    terms: Array  # (p, k, d + 1)
    likelihood: Array  # (p)
    fit: Array  # (p)
    messages: Array  # (p)
    miss: Array  # (n)


def update(prior: Prior, scan: Scan) -> GatedPairs:
    association = Association(prior, scan)
    terms, fit = association.terms(association.start, association.detection)
    return GatedPairs(
        *association.verdict,
        association.start,
        association.detection,
        terms,
        association.likelihood,
        fit,
        association.to_track,
        association.miss,
    )


class Hypotheses:
    """The hypotheses of some `tracks` that share no detection with the rest. `prior` is theirs.

    Their pairs and detections are numbered through all scans. Row i scans + s of `pair_start` is
    track i in scan s. After a search, track i owns hypotheses start[i] to start[i + 1], and
    hypothesis h takes pair choice[h, s] of scan s, or -1 for none. Its weight includes the message
    of each pair that it takes.
    """

    def __init__(
        self, prior: Density, updates: list[GatedPairs], tracks: Array, numbers: Array
    ) -> None:
        self.prior = prior
        arrays = [(len(update.unexplained), *_GATHERED(update)) for update in updates]
        gathered = gather(arrays, tracks, numbers)
        self.pair_start, self.detection, self.in_scan, self.in_window = gathered[:4]
        self._terms, self._scale, self.messages, self._miss, self._gain = gathered[4:]

    def search(self, messages: Array, beam: int, depth: float, floor: float = -math.inf) -> None:
        """List the heaviest hypotheses. A track that must end below `floor` gets only a miss."""
        components, self.messages = self.prior.components(), messages
        listed = expand(
            group_starts(components.count),
            components.weight,
            components.states,
            self.pair_start,
            self.detection,
            self._terms,
            self._scale,
            messages,
            self._miss,
            self._gain,
            self.prior.log_odds,
            floor,
            beam,
            depth,
        )
        self.start, self.log_weight, self.choice, self._states = listed[:4]
        self._claims, self.strength, self._best_case = listed[4:]

    def may_revive(self, messages: Array, floor: float) -> bool:
        """Whether these messages might lift a track that only misses to `floor`."""
        return may_revive(self._best_case, floor, self.pair_start, self.messages, messages)

    def clusters(self, order: Array) -> tuple[Array, Array]:
        """Group the tracks whose hypotheses compete for detections."""
        start = self.pair_start[:: self.choice.shape[1]].copy()
        return clusters([(start, self._claims, len(self.in_window))], order)

    def posterior(self, log_odds: Array, share: Array, most_gaussians: int) -> Density:
        """`share` is each hypothesis's probability, given that its track exists."""
        d = self.prior.mean.shape[1]
        *mixture, whole = condense(self.start, share, self._states, d, most_gaussians, _NEAR)
        return self.prior.updated(log_odds, whole, Mixture(*mixture))
