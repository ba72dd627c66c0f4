"""The labelled multi-Bernoulli density, as arrays with a row for each track."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array, Repeated
from lmb_tracker.kernels.prediction import predict_components, predict_covariance, predict_log_odds
from lmb_tracker.kernels.states import apply_states, centred_states, group_starts, rows_of_groups
from lmb_tracker.models.motion import Motion

# Keeps both r and 1 - r above zero, whatever the detection probability.
MOST_LOG_ODDS = 30.0
_ONES, _ONE_EACH = Repeated(1.0), Repeated(1)


@dataclass(slots=True)
class Mixture:
    """Each track's Gaussians, track after track, as shifts from its overall mean."""

    count: Array  # (n)
    weight: Array  # (components)
    states: Array  # (components, d + d d)


@dataclass(slots=True)
class Density:
    """Never changed in place, so that threads can share one."""

    log_odds: Array  # (n): log(r / (1 - r))
    mean: Array  # (n, d)
    covariance: Array  # (n, d, d)
    mixture: Mixture | None = None  # whose moments are the mean and covariance

    @classmethod
    def empty(cls, d: int) -> "Density":
        return cls(np.empty(0), np.empty((0, d)), np.empty((0, d, d)))

    def __len__(self) -> int:
        return len(self.log_odds)

    def components(self) -> Mixture:
        n = len(self.log_odds)
        return self.mixture or Mixture(_ONE_EACH(n), _ONES(n), centred_states(self.covariance))

    def updated(self, log_odds: Array, states: Array, mixture: Mixture | None = None) -> "Density":
        return Density(*apply_states(log_odds, MOST_LOG_ODDS, self.mean, states), mixture)

    def where(self, kept: Array) -> "Density":
        return self.take(kept.nonzero()[0])

    def take(self, tracks: Array) -> "Density":
        if mixture := self.mixture:
            rows = rows_of_groups(mixture.count, tracks)
            mixture = Mixture(
                mixture.count[tracks], mixture.weight[rows], mixture.states.take(rows, 0)
            )
        return Density(
            self.log_odds[tracks],
            self.mean.take(tracks, 0),
            self.covariance.take(tracks, 0),
            mixture,
        )

    def joined(self, *others: "Density") -> "Density":
        if len(others) == 1 and not len(self):
            return others[0]
        every, mixture = (self, *others), None
        if self.mixture:
            mixtures = [one.components() for one in every]
            mixture = Mixture(
                np.concatenate([one.count for one in mixtures]),
                np.concatenate([one.weight for one in mixtures]),
                np.concatenate([one.states for one in mixtures]),
            )
        return Density(
            np.concatenate([one.log_odds for one in every]),
            np.concatenate([one.mean for one in every]),
            np.concatenate([one.covariance for one in every]),
            mixture,
        )

    def predicted(self, motion: Motion, interval: float, survival_per_second: float) -> "Density":
        """r <- p_S r, m <- f(m), P <- F P F' + Q."""
        log_odds = predict_log_odds(self.log_odds, max(survival_per_second**interval, 1e-100))
        mean, transition = motion.step(self.mean, interval)
        noise = motion.noise(interval)
        covariance = predict_covariance(self.covariance, transition, noise)
        if mixture := self.mixture:
            start = group_starts(mixture.count)
            states = predict_components(start, mixture.states, transition, noise)
            mixture = Mixture(mixture.count, mixture.weight, states)
        return Density(log_odds, mean, covariance, mixture)
