"""Distances between a set of tracks and the truth at one time. Points are (count, axes)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from lmb_tracker.common.arrays import Array


class Gospa(NamedTuple):
    """GOSPA with alpha = 2. localisation + missed + false = distance ** order."""

    distance: float
    localisation: float
    missed: float
    false: float
    truth_rows: Array  # the pairs that are nearer than the cut-off
    track_rows: Array


def _ospa(distances: Array, cutoff: float, order: float) -> float:
    larger = max(distances.shape)
    if not larger:
        return 0.0
    cost = np.minimum(distances, cutoff) ** order
    unpaired = larger - min(distances.shape)
    return float((cost[linear_sum_assignment(cost)].sum() + unpaired * cutoff**order) / larger) ** (
        1 / order
    )


def ospa(truth: Array, tracks: Array, cutoff: float = 5.0, order: float = 2.0) -> float:
    return _ospa(cdist(truth, tracks), cutoff, order)


def hellinger_distances(
    mean: Array, covariance: Array, other_mean: Array, other_covariance: Array
) -> Array:
    """sqrt(1 - Bhattacharyya coefficient) between each Gaussian and each other one."""
    gap = mean[:, None] - other_mean[None]
    pooled = (covariance[:, None] + other_covariance[None]) / 2
    separation = (gap * np.linalg.solve(pooled, gap[..., None])[..., 0]).sum(axis=2)
    own = np.linalg.slogdet(covariance)[1][:, None] + np.linalg.slogdet(other_covariance)[1]
    exponent = own / 4 - np.linalg.slogdet(pooled)[1] / 2 - separation / 8
    return np.sqrt(np.maximum(-np.expm1(exponent), 0.0))


def hellinger_ospa(
    reference: tuple[Array, Array],
    tracks: tuple[Array, Array],
    cutoff: float = 0.5,
    order: float = 2.0,
) -> float:
    """OSPA between two sets of Gaussians, each given as means and covariances."""
    return _ospa(hellinger_distances(*reference, *tracks), cutoff, order)


def gospa(truth: Array, tracks: Array, cutoff: float = 5.0, order: float = 2.0) -> Gospa:
    cost = np.minimum(cdist(truth, tracks), cutoff) ** order
    truth_rows, track_rows = linear_sum_assignment(cost)
    near = cost[truth_rows, track_rows] < cutoff**order
    truth_rows, track_rows = truth_rows[near], track_rows[near]
    localisation = float(cost[truth_rows, track_rows].sum())
    missed = cutoff**order / 2 * (len(truth) - len(truth_rows))
    false = cutoff**order / 2 * (len(tracks) - len(track_rows))
    distance = (localisation + missed + false) ** (1 / order)
    return Gospa(distance, localisation, missed, false, truth_rows, track_rows)


def nees(error: Array, covariance: Array) -> Array:
    """e' P^-1 e for each row. Its mean is the number of axes if the filter is consistent."""
    return (error * np.linalg.solve(covariance, error[..., None])[..., 0]).sum(axis=1)
