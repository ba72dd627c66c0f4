"""The labelled multi-Bernoulli density, as arrays with a row for each track."""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.prediction import predict_covariance
from lmb_tracker.models.motion import Motion

# Keeps both r and 1 - r above zero, whatever the detection probability.
MOST_LOG_ODDS = 30.0


def centred_states(covariance: Array) -> Array:
    """Kernel states (n, d + d d) with no shift from the mean."""
    n, d, _ = covariance.shape
    states = np.zeros((n, d + d * d))
    states[:, d:] = covariance.reshape(n, d * d)
    return states


def split_states(states: Array, d: int) -> tuple[Array, Array]:
    """The shifts (n, d) and covariances (n, d, d) of kernel states."""
    return states[:, :d], np.ascontiguousarray(states[:, d:]).reshape(-1, d, d)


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
        return self.mixture or Mixture(
            np.ones(len(self), np.intp), np.ones(len(self)), centred_states(self.covariance)
        )

    def updated(self, log_odds: Array, states: Array, mixture: Mixture | None = None) -> "Density":
        shift, covariance = split_states(states, self.mean.shape[1])
        bounded = np.minimum(np.maximum(log_odds, -MOST_LOG_ODDS), MOST_LOG_ODDS)
        return Density(bounded, self.mean + shift, covariance, mixture)

    def where(self, kept: Array) -> "Density":
        mixture = self.mixture
        if mixture:
            rows = np.repeat(kept, mixture.count)
            mixture = Mixture(mixture.count[kept], mixture.weight[rows], mixture.states[rows])
        return Density(
            self.log_odds[kept],
            self.mean.compress(kept, axis=0),
            self.covariance.compress(kept, axis=0),
            mixture,
        )

    def joined(self, other: "Density") -> "Density":
        mixture = None
        if self.mixture:
            ours, theirs = self.mixture, other.components()
            mixture = Mixture(
                np.concatenate([ours.count, theirs.count]),
                np.concatenate([ours.weight, theirs.weight]),
                np.concatenate([ours.states, theirs.states]),
            )
        return Density(
            np.concatenate([self.log_odds, other.log_odds]),
            np.concatenate([self.mean, other.mean]),
            np.concatenate([self.covariance, other.covariance]),
            mixture,
        )

    def predicted(self, motion: Motion, interval: float, survival_per_second: float) -> "Density":
        """r <- p_S r, m <- f(m), P <- F P F' + Q."""
        survival = max(survival_per_second**interval, 1e-100)
        log_odds = np.log(survival / (np.exp(-self.log_odds) + (1 - survival)))
        mean, transition = motion.step(self.mean, interval)
        noise, mixture = motion.noise(interval), self.mixture
        covariance = predict_covariance(self.covariance, transition, noise)
        if mixture:
            d = len(noise)
            if len(transition) != 1:
                transition = np.repeat(transition, mixture.count, axis=0)
            shift, spread = split_states(mixture.states, d)
            states = centred_states(predict_covariance(spread, transition, noise))
            states[:, :d] = np.einsum("...ij,...j->...i", transition, shift)
            mixture = Mixture(mixture.count, mixture.weight, states)
        return Density(log_odds, mean, covariance, mixture)
