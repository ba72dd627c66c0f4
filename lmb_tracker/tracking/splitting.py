"""Split a track whose returns are those of two objects, and join tracks that share one object.

Both ask whether there is a gap. Along a line from one place to another, one object gives as many
returns in the middle as at an end; two give few there. Scan by scan, that is a binomial test.
"""

import numpy as np
from scipy.spatial import cKDTree

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.kernels.returns import profile
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.motion_modes import MotionModes
from lmb_tracker.models.scan import MOVING, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.tracking.clustering import Returns

# The middle's share of the returns there and at the weaker end: 0.5 for one object, 0.2 for two.
_FOR_ONE, _FOR_TWO = np.log(0.5 / 0.2), np.log(0.8 / 0.5)
_MOST_A_SCAN = 2.0  # The returns of a scan are far from independent.
_SPLIT_AT, _JOIN_AT, _APART = 5.0, 2.0, -4.0
_LONG_APART = -12.0
# Where two objects may be, in standard deviations: end to end, or a lesser one on either side.
_CUTS = np.array([[1.0, -1.0], [0.6, -2.2], [-0.6, 2.2]])
_LEAST_SPREADS = np.array([0.2, 0.7, 0.7])  # m: of two people, and of two lanes
_SAME_VELOCITY = 0.3  # m/s
_NEIGHBOURS = 4
# Above a jog things are vehicles, which keep a second's travel apart.
_JOG, _HEADWAY, _LONGEST_GAP = 2.0, 1.0, 4.0
_HALF_A_LANE = 1.5


def _odds_of_one(counts: Array, end: Array) -> Array:
    return np.clip(_FOR_ONE * counts[:, 1] - _FOR_TWO * end, -_MOST_A_SCAN, _MOST_A_SCAN)


def regrouped(
    density: Density, attributes: Attributes, returns: Scan, sensor: Sensor, time: float
) -> tuple[Density, Attributes]:
    """After a scan of returns. Changes `attributes` in place, and may return others."""
    extent, axes = attributes.writable(Extent), sensor.motion.axes
    (track,) = np.nonzero((density.log_odds > 0) & (extent.rate[:, sensor.number] > 0))
    if not len(track) or axes != 2:
        return density, attributes
    order, rows = Returns.of(returns, sensor)
    if returns.static_since is not None:
        rows = rows[returns.static_since[order] == MOVING]
    position = density.mean[track, :2] + (returns.time - time) * density.mean[track, 2:4]
    spread = extent.spread(sensor)[0][track]

    variances, directions = np.linalg.eigh(spread)
    roots = directions * np.sqrt(variances)[:, None]
    across = roots[:, :, 0] * np.sign(roots[:, :, 0] @ (0.6, 0.8))[:, None]  # Steady in sign.
    axis = np.stack([roots[:, :, 1], across, across], axis=1)
    ends = axis[:, :, None] * _CUTS[:, :, None]
    widths = 2 * np.sqrt(variances[:, (0, 1, 1)])
    counts = profile(rows, (position[:, None, None] + ends).reshape(-1, 4), widths.ravel())
    odds = _odds_of_one(counts, np.minimum(counts[:, 0], counts[:, 2])).reshape(-1, 3)
    is_wide = variances[:, (1, 0, 0)] > _LEAST_SPREADS**2
    extent.split_odds[track] = np.maximum(extent.split_odds[track] - odds, 0) * is_wide

    junior, senior = _neighbours(
        density, track, position, spread, extent.weight[track], attributes, time
    )
    odds = extent.join_odds[track[junior]]
    odds[(odds == 0) & (attributes[Label].id[track[junior]] > 0)] = _APART  # It was, until now.
    extent.join_odds[track] = 0.0
    if len(junior):
        width = 2 * np.sqrt(np.maximum(variances[junior, 0], variances[senior, 0]))
        counts = profile(rows, np.hstack([position[junior], position[senior]]), width)
        odds = np.maximum(odds + _odds_of_one(counts, counts[:, 0]), _LONG_APART)
        extent.join_odds[track[junior]] = np.where(odds, odds, 1e-9)
        if odds.max() > _JOIN_AT:
            best = odds.argmax()
            return _joined(density, attributes, track[senior[best]], track[junior[best]], sensor)
    best, cut = divmod(extent.split_odds[track].argmax(), len(_CUTS))
    if extent.split_odds[track[best], cut] > _SPLIT_AT:
        return _split(density, attributes, track[best], ends[best, cut], time)
    return density, attributes


def _neighbours(
    density: Density,
    track: Array,
    position: Array,
    spread: Array,
    weight: Array,
    attributes: Attributes,
    time: float,
) -> tuple[Array, Array]:
    """Each track that is close to an older one and moves as it does, and the closest such."""
    if len(track) < 2:
        return track[:0], track[:0]
    distance, other = cKDTree(position).query(position, min(_NEIGHBOURS + 1, len(track)))
    line = (position[other] - position[:, None]) / np.maximum(distance, 1e-9)[..., None]
    inverse = np.linalg.inv(spread)
    reach = (np.einsum("nki,nij,nkj->nk", line, inverse, line) + 1e-9) ** -0.5
    reach += (np.einsum("nki,nkij,nkj->nk", line, inverse[other], line) + 1e-9) ** -0.5
    velocity, doubt = density.mean[track, 2:4], density.covariance[track, 2:4, 2:4]
    headway = _HEADWAY * (np.hypot(*velocity.T) - _JOG)[:, None]
    along = np.abs(line @ velocity[:, :, None])[..., 0] / (np.hypot(*velocity.T)[:, None] + 1e-9)
    in_lane = distance**2 * (1 - along**2) < _HALF_A_LANE**2
    is_close = distance < 2.5 * reach + np.clip(headway, 0, _LONGEST_GAP) * in_lane
    gap = (velocity[other] - velocity[:, None])[..., None]
    both = doubt[other] + doubt[:, None] + _SAME_VELOCITY**2 / 9 * np.eye(2)
    is_close &= (gap * np.linalg.solve(both, gap)).sum(axis=(2, 3)) < 6
    label = attributes[Label]
    seniority = np.lexsort((-weight, label.birth_time[track], label.id[track] == 0)).argsort()
    is_close &= seniority[other] < seniority[:, None]
    if named := attributes.get(Classification):  # A detector that has a box for each sees two.
        has_box = named.is_in_sight(time)[track]
        is_close &= ~(has_box[other] & has_box[:, None]).any(axis=2)
    (junior,) = np.nonzero(is_close.any(axis=1))
    return junior, other[junior, is_close[junior].argmax(axis=1)]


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
