"""Split a track whose returns are those of two objects, and join tracks that share one object."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.kernels import gaps
from lmb_tracker.kernels.neighbours import nearest, velocity_gaps
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.motion_modes import MotionModes
from lmb_tracker.models.evidence import Look
from lmb_tracker.tracking.window import Window

# Log-odds, summed over scans.
_SPLIT_AT, _JOIN_AT, _APART, _LONG_APART = 5.0, 2.0, -4.0, -12.0
_MOST_VELOCITY_GAP = 6.0  # squared standard deviations
_NEIGHBOURS = 4


def regroup(window: Window, look: Look) -> None:
    """Split or join at most one track, by the gaps in this scan's returns as seen from above."""
    density, extent, sensor = window.density, window.attributes[Extent], look.sensor
    assert look.scan.clusters
    returns, axes = look.scan.clusters.moving_returns, sensor.motion.axes
    (track,) = ((density.log_odds > 0) & (extent.count[:, sensor.number] > 0)).nonzero()
    if not (len(track) and len(returns)):
        return
    mean, spread = density.mean.take(track, 0), extent.spread(sensor, track)[:, :4].copy()
    velocity = mean[:, axes : axes + 2].copy()
    position = mean[:, :2] + (look.scan.time - window.prior.time) * velocity
    split_odds = extent.split_odds.take(track, 0)
    ends = gaps.weigh_cuts(returns, position, spread, split_odds)
    extent.split_odds[track] = split_odds

    before = extent.join_odds[track]
    extent.join_odds[track] = 0.0
    junior, other = _touching(position, velocity, spread)
    if len(junior):
        junior, senior = _followers(window, look, track, junior, other)
    if len(junior):
        odds, has_id = before[junior], window.attributes[Label].id[track[junior]] > 0
        odds[(odds == 0) & has_id] = _APART  # A published track starts as separate.
        odds += gaps.odds_of_one(returns, position, spread, junior, senior)
        extent.join_odds[track[junior]] = np.where(odds, np.maximum(odds, _LONG_APART), 1e-9)
        if odds[best := odds.argmax()] > _JOIN_AT:
            return _join(window, track[senior[best]], track[junior[best]], sensor.number)
    best, cut = divmod(split_odds.argmax(), split_odds.shape[1])
    if split_odds[best, cut] > _SPLIT_AT:
        _split(window, track[best], ends[best, cut] - position[best])
    return None


def _touching(position: Array, velocity: Array, spread: Array) -> tuple[Array, Array]:
    """The pairs that are close enough to be one object, and for each track the nearest first."""
    if len(position) < 2:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    _, others = nearest(position, position, min(_NEIGHBOURS + 1, len(position)))
    ours, place = gaps.are_close(position, velocity, spread, others).nonzero()
    return ours, others[ours, place]


def _followers(
    window: Window, look: Look, track: Array, ours: Array, theirs: Array
) -> tuple[Array, Array]:
    """Keep each track's first pair whose other track is older and moves alike.

    `ours` and `theirs` are the pairs, as indices into `track`.
    """
    density, attributes, axes = window.density, window.attributes, look.sensor.motion.axes
    one, other = track[ours], track[theirs]
    seniority = attributes[Label].seniority(-attributes[Extent].weight)
    kept = seniority[other] < seniority[one]
    kept &= velocity_gaps(density.mean, density.covariance, axes, one, other) < _MOST_VELOCITY_GAP
    if axes == 3:
        rise = np.abs(density.mean[one, 2] - density.mean[other, 2])
        kept &= rise < 2 * look.sensor.settings.cluster_radius
    has_box = attributes[Classification].is_in_sight(window.prior.time)
    kept &= ~(has_box[one] & has_box[other]).any(axis=1)  # A detector has a box for each.
    ours, theirs = ours[kept], theirs[kept]
    is_first = ours.searchsorted(ours) == np.arange(len(ours))
    return ours[is_first], theirs[is_first]


def _join(window: Window, senior: int, junior: int, sensor: int) -> None:
    density, extent = window.density, window.attributes[Extent]
    share = extent.count[junior, sensor] / extent.count[[senior, junior], sensor].sum()
    gap = density.mean[junior, :2] - density.mean[senior, :2]
    extent.join(senior, junior, gap, share)
    _replace(window, [senior, junior], [senior], share * gap[None], share**2 * np.outer(gap, gap))


def _split(window: Window, parent: int, ends: Array) -> None:
    half = (ends[0] - ends[1]) / 2
    _replace(window, [parent], [parent, parent], ends, 0.1 * np.outer(half, half))
    count, extent = len(window.density), window.attributes[Extent]
    extent.split([count - 2, count - 1], half / np.hypot(*half))
    extent.join_odds[-1] = _APART / 4
    window.attributes[Label].label_newborn(count - 1, window.prior.time)


def _replace(
    window: Window, old: list[int], new: list[int], shift: Array, added_covariance: Array
) -> None:
    """Drop the `old` tracks, and add shifted copies of the `new`. The rest keep their mixtures."""
    density, rest = window.density, np.delete(np.arange(len(window.density)), old)
    copies = Density(density.log_odds[new], density.mean[new], density.covariance[new])
    copies.mean[:, :2] += shift
    copies.covariance[:, :2, :2] += added_covariance
    window.density = density.take(rest).joined(copies)
    window.attributes.keep(np.concatenate([rest, new]))
    if MotionModes in window.attributes:
        window.attributes[MotionModes].restart(list(range(len(rest), len(window.density))))
