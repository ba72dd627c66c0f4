"""Make one detection of each object's returns, in the light of the predicted tracks.

Confirmed tracks claim the returns in their extents, so a long object stays whole and neighbours
stay apart. Other returns join the chain that they are linked to, claimed or not.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.prior import Prior
from lmb_tracker.kernels.returns import claim, link
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.models.measurement import range_rate
from lmb_tracker.models.scan import MOVING, Scan
from lmb_tracker.models.sensor import Sensor

_GATE = 3.3  # standard deviations
# Beyond this many, returns are first pooled in cells, so that a dense cloud has few pairs.
_MOST_COMPARED_SINGLY = 300
_SEEN_LATELY = 0.5  # s; a track that is lost for longer is too vague to claim anything
_SLOWING_TAKES = 1.5  # s, for which a stopping person already gives static returns


class Returns(NamedTuple):
    """A scan's returns in the fixed frame, in order of x, as the kernels take them."""

    order: Array  # each one's row in the scan
    rows: Array  # (m, 4): x, y, z, range rate

    @classmethod
    def of(cls, scan: Scan, sensor: Sensor) -> "Returns":
        points = scan.pose.to_world(sensor.model.locate(scan.geometry))
        order, rows = points[:, 0].argsort(kind="stable"), np.zeros((len(points), 4))
        rows[:, : points.shape[1]] = points
        if scan.has_doppler:
            rows[:, 3] = scan.values[:, -1]
        return cls(order, rows.take(order, 0))


class _Claimants(NamedTuple):
    track: Array
    centres: Array
    spreads: Array
    extent: Array  # (n, 2, 2)
    rate_std: Array  # of the predicted range rate


def _claimants(prior: Prior, scan: Scan, sensor: Sensor, known: Extent) -> _Claimants:
    density, axes = prior.density, sensor.motion.axes
    lately = scan.time - max(_SEEN_LATELY, 2.5 * prior.history[scan.sensor].period)
    is_recent = prior.attributes[Visibility].last_time > lately
    (track,) = np.nonzero(((density.log_odds > 0) | _is_in_sight(prior)) & is_recent)
    mean, covariance = density.mean.take(track, 0), density.covariance.take(track, 0)
    extent, doppler = (part.take(track, 0) for part in known.spread(sensor))
    velocity, centres, spreads = (
        mean[:, axes : 2 * axes],
        np.zeros((len(track), 4)),
        np.ones((len(track), 5)),
    )
    centres[:, :axes] = mean[:, :axes] + prior.offset(scan) * velocity
    # A vague track would claim all round it, and grow on that. Association will find its chain.
    doubt = np.maximum(covariance[:, 0, 0] + covariance[:, 1, 1], 1e-12)[:, None, None]
    share = (
        np.minimum(max(sensor.settings.cluster_radius, sensor.settings.noise) ** 2 / 2 / doubt, 1.0)
        if sensor.settings.cluster_radius
        else 1.0
    )
    spreads[:, :3] = (extent + share * covariance[:, :2, :2]).reshape(-1, 4)[:, (0, 1, 3)]
    if axes == 3:
        spreads[:, 3] = covariance[:, 2, 2] + np.maximum(extent[:, 0, 0], extent[:, 1, 1])
    variance = np.zeros(len(track))
    if scan.has_doppler:
        centres[:, 3], slope = range_rate(centres[:, :axes] - scan.pose[:axes], velocity)
        variance = np.einsum("ni,nij,nj->n", slope, covariance[:, : 2 * axes, : 2 * axes], slope)
        spreads[:, 4] = doppler + variance
    return _Claimants(track, centres, spreads, extent, np.sqrt(variance))


def clustered(prior: Prior, scan: Scan) -> Scan:
    """A scan of returns as one of objects, with range rates unwrapped."""
    sensor, known = prior.models.sensors[scan.sensor], prior.attributes[Extent]
    own, claimants = sensor.settings, _claimants(prior, scan, sensor, known)
    order, rows = Returns.of(scan, sensor)
    period = np.zeros(len(rows)) if scan.doppler_period is None else scan.doppler_period[order]
    rate = np.maximum(known.rate[claimants.track, sensor.number], 0.5)
    owner = claim(rows, period, claimants.centres, claimants.spreads, rate, _GATE)
    if scan.static_since is not None:
        arrival = np.where(_is_in_sight(prior), NEVER, known.arrival)[claimants.track]
        kept = _moving_or_stopped(scan.static_since[order], owner, arrival)
        order, rows, owner, period = order[kept], rows[kept], owner[kept], period[kept]
        scan = replace(scan, static_dropped=len(scan.values) - len(rows))
    if not len(rows):
        nothing = scan.take(order)
        if own.cluster_radius:
            nothing.count, nothing.scatter, nothing.doppler_scatter = (
                order,
                np.empty((0, 2, 2)),
                period,
            )
        return nothing

    label = _labels(rows, owner, own.cluster_radius) if own.cluster_radius else order
    rank = order if scan.score is None else -scan.score[order]
    by_group = np.lexsort((rank, label))
    order, rows, owner, period, label = (
        order[by_group],
        rows[by_group],
        owner[by_group],
        period[by_group],
        label[by_group],
    )
    (first,) = np.nonzero(np.concatenate([[True], label[1:] != label[:-1]]))
    count = np.add.reduceat(np.ones(len(rows), np.intp), first)
    owner = np.maximum.reduceat(owner, first)
    is_claimed = owner >= 0
    is_ambiguous = np.zeros(len(first), bool)
    if scan.doppler_period is not None:
        reference = rows[first, 3]
        doubt = np.full(len(first), prior.models.settings.birth.velocity_std)
        reference[is_claimed] = claimants.centres[owner[is_claimed], 3]
        doubt[is_claimed] = claimants.rate_std[owner[is_claimed]]
        rows[:, 3] -= period * np.round((rows[:, 3] - reference.repeat(count)) / period)
        is_ambiguous = doubt > own.max_doppler / 2.5

    mean = np.add.reduceat(rows, first) / count[:, None]
    offsets = rows - mean.repeat(count, axis=0)
    scatter = np.add.reduceat(offsets[:, :, None] * offsets[:, None, :], first)
    # The mean of a few returns from a large object is only roughly its centre.
    wander = np.zeros((len(first), 2, 2))
    wander[is_claimed] = claimants.extent[owner[is_claimed]] / count[is_claimed, None, None]
    found = _measured(
        scan.take(order[first]), sensor, mean, wander * bool(own.cluster_radius), is_ambiguous
    )
    if own.cluster_radius:
        found.count, found.scatter, found.doppler_scatter = (
            count,
            scatter[:, :2, :2],
            scatter[:, 3, 3],
        )
        assert scan.slant is not None
        found.slant = np.add.reduceat(scan.slant[order], first) / count
        if scan.strength is not None:
            found.strength = np.maximum.reduceat(scan.strength[order], first)
    if (shed := len(count) - prior.models.settings.limits.detections) > 0:
        return replace(found.take(np.argsort(count, kind="stable")[shed:]), shed=shed)
    return found


def _is_in_sight(prior: Prior) -> Array:
    """What a detector now sees is no wall, however long it stands."""
    if not (named := prior.attributes.get(Classification)):
        return np.zeros(len(prior.density), bool)
    return np.asarray(named.is_in_sight(prior.time).any(axis=1))


def _moving_or_stopped(since: Array, owner: Array, arrival: Array) -> Array:
    """A track keeps its static returns if most of them began when it came there."""
    is_moving = since == MOVING
    (claimed,) = np.nonzero(~is_moving & (owner >= 0))
    is_new = since[claimed] > arrival[owner[claimed]] - _SLOWING_TAKES
    votes = np.bincount(owner[claimed], 2.0 * is_new - 1, len(arrival))
    is_moving[claimed] = is_new & (votes[owner[claimed]] > 0)
    return is_moving


def _labels(rows: Array, owner: Array, radius: float) -> Array:
    """The claimant's number or, from m up, that of an unclaimed chain."""
    if (is_claimed := owner >= 0).all():
        return owner
    if len(rows) > _MOST_COMPARED_SINGLY:
        cells = np.floor(rows[:, :3] * (4 / radius)) @ (1e10, 1e5, 1.0)
        _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
        by_x = first.argsort()
        chain = first[by_x][link(rows[first[by_x]], radius)][by_x.argsort()][cell]
    else:
        chain = link(rows, radius)
    # Returns are in order of x, so the last claimant of a chain is as good as any.
    label = owner.max() + 1 + np.arange(len(rows))
    label[chain[is_claimed]] = owner[is_claimed]
    return np.where(is_claimed, owner, label[chain])


def _measured(scan: Scan, sensor: Sensor, mean: Array, wander: Array, is_ambiguous: Array) -> Scan:
    """The scan with these means as its values, and their wander as its least noise."""
    k, size = sensor.quantities, scan.values.shape[1]
    points = scan.pose.to_sensor(mean[:, : sensor.motion.axes])
    values, noise = np.empty((len(mean), size)), np.zeros((len(mean), size, size))
    values[:, :k] = sensor.model.measure(points)
    slope = sensor.model.jacobian(points)[:, :, :2] @ scan.pose.rotation(2).T
    noise[:, :k, :k] = slope @ wander @ slope.swapaxes(1, 2)
    if scan.has_doppler:
        values[:, k] = mean[:, 3]
        noise[is_ambiguous, k, k] = sensor.uninformative_doppler_std**2
    if scan.reported_noise is not None:
        noise += scan.reported_noise
    return replace(
        scan, values=values, reported_noise=noise, static_since=None, doppler_period=None
    )
