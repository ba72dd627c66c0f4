"""Split a track whose returns are those of two objects, and join tracks that share one object."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.kernels import gaps
from lmb_tracker.kernels.neighbours import nearest, velocity_gaps
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.motion_modes import MotionModes
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor

# Log-odds, summed over scans.
_SPLIT_AT, _JOIN_AT, _APART, _LONG_APART = 5.0, 2.0, -4.0, -12.0
_MOST_VELOCITY_GAP = 6.0  # squared standard deviations
_NEIGHBOURS = 4


def regrouped(
    density: Density, attributes: Attributes, scan: Scan, sensor: Sensor, time: float
) -> tuple[Density, Attributes]:
    """After a scan of clusters. Changes `attributes` in place, and may return others."""
    extent, returns = attributes.writable(Extent), scan.moving_returns
    (track,) = ((density.log_odds > 0) & (extent.rate[:, sensor.number] > 0)).nonzero()
    if not len(track) or sensor.motion.axes != 2 or returns is None:
        return density, attributes
    mean, spread = density.mean.take(track, 0), extent.spread(sensor, track)[:, :4].copy()
    velocity = mean[:, 2:4].copy()
    position = mean[:, :2] + (scan.time - time) * velocity
    split_odds = extent.split_odds.take(track, 0)
    ends = gaps.weigh_cuts(returns, position, spread, split_odds)
    extent.split_odds[track] = split_odds

    before = extent.join_odds[track]
    extent.join_odds[track] = 0.0
    junior, other = _touching(position, velocity, spread)
    if len(junior):
        junior, senior = _followers(density, attributes, track, junior, other, time)
    if len(junior):
        odds = before[junior]
        odds[(odds == 0) & (attributes[Label].id[track[junior]] > 0)] = _APART  # It was, until now.
        odds += gaps.odds_of_one(returns, position, spread, junior, senior)
        extent.join_odds[track[junior]] = np.where(odds, np.maximum(odds, _LONG_APART), 1e-9)
        if odds[best := odds.argmax()] > _JOIN_AT:
            return _joined(density, attributes, track[senior[best]], track[junior[best]], sensor)
    best, cut = divmod(split_odds.argmax(), split_odds.shape[1])
    if split_odds[best, cut] > _SPLIT_AT:
        return _split(density, attributes, track[best], ends[best, cut] - position[best], time)
    return density, attributes


def _touching(position: Array, velocity: Array, spread: Array) -> tuple[Array, Array]:
    """The pairs that are close enough to be one object, and for each track the nearest first."""
    if len(position) < 2:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    _, others = nearest(position, position, min(_NEIGHBOURS + 1, len(position)))
    ours, place = gaps.are_close(position, velocity, spread, others).nonzero()
    return ours, others[ours, place]


def _followers(
    density: Density, attributes: Attributes, track: Array, ours: Array, theirs: Array, time: float
) -> tuple[Array, Array]:
    """Of pairs of places in `track`, each one's first with an older track that moves alike."""
    one, other = track[ours], track[theirs]
    seniority = attributes[Label].seniority(-attributes[Extent].weight)
    kept = seniority[other] < seniority[one]
    kept &= velocity_gaps(density.mean, density.covariance, 2, one, other) < _MOST_VELOCITY_GAP
    if named := attributes.get(Classification):  # A detector that has a box for each sees two.
        has_box = named.is_in_sight(time)
        kept &= ~(has_box[one] & has_box[other]).any(axis=1)
    ours, theirs = ours[kept], theirs[kept]
    is_first = ours.searchsorted(ours) == np.arange(len(ours))
    return ours[is_first], theirs[is_first]


def _joined(
    density: Density, attributes: Attributes, senior: int, junior: int, sensor: Sensor
) -> tuple[Density, Attributes]:
    extent, both = attributes[Extent], [senior, junior]
    share = extent.rate[both, sensor.number] / extent.rate[both, sensor.number].sum()
    gap = density.mean[junior, :2] - density.mean[senior, :2]
    mean, covariance = density.mean.copy(), density.covariance.copy()
    mean[senior, :2] += share[1] * gap
    covariance[senior, :2, :2] += share[1] ** 2 * np.outer(gap, gap)
    extent.weight[senior] = weight = extent.weight[both].sum() + 1
    extent.scatter[senior] = extent.scatter[both].sum(0) + weight * share.prod() * np.outer(
        gap, gap
    )
    extent.doppler_scatter[senior] += extent.doppler_scatter[junior]
    extent.rate[senior] += extent.rate[junior]
    _restart_modes(attributes, [senior])
    kept = np.arange(len(density)) != junior
    return Density(density.log_odds, mean, covariance).where(kept), attributes.take(
        kept.nonzero()[0]
    )


def _split(
    density: Density, attributes: Attributes, parent: int, ends: Array, time: float
) -> tuple[Density, Attributes]:
    rows, both = np.append(np.arange(len(density)), parent), [parent, len(density)]
    attributes, mean, covariance = (
        attributes.take(rows),
        density.mean[rows],
        density.covariance[rows],
    )
    mean[both, :2] += ends
    half = (ends[0] - ends[1]) / 2
    covariance[both, :2, :2] += 0.1 * np.outer(half, half)
    extent, label = attributes[Extent], attributes[Label]
    squeeze = np.eye(2) - 0.6 * np.outer(half, half) / (half @ half)
    extent.scatter[both] = squeeze @ extent.scatter[parent] @ squeeze / 2
    for halved in (extent.rate, extent.weight, extent.doppler_scatter):
        halved[both] /= 2
    extent.split_odds[both], extent.join_odds[-1] = 0.0, _APART / 4
    label.birth_index[-1] = np.count_nonzero(label.birth_time == time)
    label.birth_time[-1], label.id[-1] = time, 0
    _restart_modes(attributes, both)
    return Density(density.log_odds[rows], mean, covariance), attributes


def _restart_modes(attributes: Attributes, tracks: list[int]) -> None:
    if modes := attributes.get(MotionModes):
        modes.is_new[tracks] = 1
