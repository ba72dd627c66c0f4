"""Choose the tracks to keep, and those to report."""

import math

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.kernels.cardinality import most_probable_count
from lmb_tracker.kernels.odds import expit


def least_log_odds(prune_below: float) -> float:
    return math.log(prune_below / (1 - prune_below))


def survivors(density: Density, prune_below: float, most: int) -> tuple[Array, int]:
    """Which tracks to keep, and how many more were shed to stay within `most`."""
    kept = density.log_odds >= least_log_odds(prune_below)
    shed = max(int(np.count_nonzero(kept)) - most, 0) if len(kept) > most else 0
    if shed:
        kept[np.argsort(-density.log_odds, kind="stable")[most:]] = False
    return kept, shed


def likeliest(density: Density) -> tuple[Array, Array]:
    """Every track's r, and as many of the likeliest as the most probable number of objects."""
    existence = expit(density.log_odds)
    if (count := most_probable_count(existence)) == len(existence):
        return existence, np.arange(count)
    return existence, (-density.log_odds).argsort(kind="stable")[:count]


def moving(mean: Array, covariance: Array, axes: int, min_speed: float, known: Array) -> Array:
    """Whether each speed exceeds `min_speed`, by a standard deviation unless `known` to move."""
    velocity, spread = mean[:, axes : 2 * axes], covariance[:, axes : 2 * axes, axes : 2 * axes]
    speed = np.maximum(np.linalg.norm(velocity, axis=1), 1e-12)
    variance = np.einsum("ni,nij,nj->n", velocity, spread, velocity) / speed**2
    return speed - np.where(known, 0.0, np.sqrt(variance)) > min_speed
