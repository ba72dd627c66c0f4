"""Make one detection of each object's returns, in the light of the predicted tracks.

Confirmed tracks claim the returns in their extents, so a long object stays whole and neighbours
stay apart. Other returns join the chain that they are linked to, claimed or not.
"""

from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.records import altered
from lmb_tracker.filters.prior import Prior
from lmb_tracker.kernels import pooling
from lmb_tracker.kernels.beams import unseen_shares
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.kernels.measurement import measured_noise
from lmb_tracker.kernels.returns import claim, expected_returns, link
from lmb_tracker.models.attributes.base import NEVER
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.travel import Travel
from lmb_tracker.models.scan import MOVING, SCENERY, TOO_MANY_FOR_NOISE, UNMOVED, Clusters, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.tracking.legs import with_legs_bridged

_GATE = 3.3  # standard deviations
# Beyond this many, returns are first pooled in cells, so that a dense cloud has few pairs.
_MOST_COMPARED_SINGLY = 300
_SEEN_LATELY = 0.5  # s; the place of a track unseen for longer is too vague to claim returns
_SLOWING_TAKES = 1.5  # s; a person who is stopping gives static returns this long before arrival


class _Claimants(NamedTuple):
    track: Array
    extent: Array  # (n, 5), as from `Extent.spread`
    centres: Array
    spreads: Array
    rate_std: Array  # of the predicted range rate
    usual_count: Array  # of its returns
    arrival: Array  # since when static returns may be its own


def _claimants(prior: Prior, scan: Scan, sensor: Sensor) -> _Claimants:
    density, own = prior.density, sensor.settings
    if Extent not in prior.attributes:  # With birth sites, returns are only linked.
        return _Claimants(
            np.empty(0, np.intp), *(np.empty((0, k)) for k in (5, 4, 5)), *np.empty((3, 0))
        )
    is_in_sight = prior.attributes[Classification].is_in_sight(prior.time).any(axis=1)
    lately = scan.time - max(_SEEN_LATELY, 2.5 * prior.history[scan.sensor].period)
    is_recent = prior.attributes[Sightings].latest > lately
    (track,) = (((density.log_odds > 0) | is_in_sight) & is_recent).nonzero()
    extent = prior.attributes[Extent].spread(sensor, track)
    if not scan.has_doppler:
        extent[:, 4] = 0.0
    expected = expected_returns(
        density.mean.take(track, 0),
        density.covariance.take(track, 0),
        extent,
        scan.pose[: sensor.motion.axes],
        prior.offset(scan),
        max(own.cluster_radius, own.noise) ** 2 / 2 if own.cluster_radius else np.inf,
    )
    count = np.maximum(prior.attributes[Extent].count[track, sensor.number], 0.5)
    # A track that has never moved may be part of a wall, so it keeps no static returns. The
    # exception is a confirmed track that a detector sees, which keeps all those that it claims.
    arrival = prior.attributes[Travel].arrival[track]
    arrival[arrival == NEVER] = MOVING
    arrival[(is_in_sight & (density.log_odds > 0))[track]] = NEVER
    return _Claimants(track, extent, *expected, count, arrival)


def _returns(scan: Scan, sensor: Sensor) -> tuple[Array, Array]:
    """The scan's rows in order of x in the fixed frame, and as x, y, z and range rate there."""
    points = scan.pose.to_world(sensor.model.locate(scan.geometry))
    order, rows = points[:, 0].argsort(kind="stable"), np.zeros((len(points), 4))
    rows[:, : points.shape[1]] = points
    if scan.has_doppler:
        rows[:, 3] = scan.values[:, -1]
    return order, rows.take(order, 0)


def clustered(prior: Prior, scan: Scan) -> Scan:
    """Turn a scan of returns into a scan with one detection for each object, and unwrap Doppler."""
    sensor, returns = prior.models.sensors[scan.sensor], scan.returns
    assert returns
    claimants, (order, rows) = _claimants(prior, scan, sensor), _returns(scan, sensor)
    period = (
        np.zeros(len(rows)) if returns.doppler_period is None else returns.doppler_period[order]
    )
    owner = claim(rows, period, claimants.centres, claimants.spreads, claimants.usual_count, _GATE)
    moving, static, scenery = rows, None, 0
    if returns.static_since is not None:
        since = returns.static_since[order]
        moving, is_scenery = rows.compress(since == MOVING, 0), since == SCENERY
        if scan.beams is None:
            is_kept = _moving_or_stopped(since, owner, claimants.arrival)
        else:
            is_kept = _moving_or_stirred(since, owner, claimants, prior, sensor)
            moving = with_legs_bridged(moving, sensor.settings.cluster_radius)
            moving = moving.take(moving[:, 0].argsort(kind="stable"), 0)
        scenery = int(np.count_nonzero(is_scenery))
        static = rows[~(is_kept | is_scenery), : sensor.motion.axes]
        order, rows, owner = order[is_kept], rows.compress(is_kept, 0), owner[is_kept]
    found = _pooled(prior, scan, claimants, order, rows, owner, moving)
    found.static_returns, found.scenery = static, scenery
    most = prior.models.settings.limits.detections
    if found.clusters and (shed := len(found.values) - most) > 0:
        return altered(found.take(found.clusters.count.argsort(kind="stable")[shed:]), shed=shed)
    return found


def _pooled(
    prior: Prior,
    scan: Scan,
    claimants: _Claimants,
    order: Array,
    rows: Array,
    owner: Array,
    moving: Array,
) -> Scan:
    """Average each cluster's returns. `order` says where each of `rows` is in the scan."""
    sensor, returns = prior.models.sensors[scan.sensor], scan.returns
    assert returns
    radius = sensor.settings.cluster_radius
    label = _labels(scan, rows, owner, len(claimants.track), radius) if radius else order
    rank = order.astype(float) if scan.score is None else -scan.score[order]
    group, first, count = pooling.number_groups(label, rank)
    owner = pooling.greatest(owner, group, len(count)).astype(np.intp)
    (claimed,) = (owner >= 0).nonzero()
    owner, is_ambiguous = owner[claimed], None
    if returns.doppler_period is not None:
        reference, period = rows[first, 3], returns.doppler_period[order]
        rate_std = np.full(len(count), prior.models.settings.birth.velocity_std)
        reference[claimed] = claimants.centres[owner, 3]
        rate_std[claimed] = claimants.rate_std[owner]
        rows[:, 3] -= period * np.round((rows[:, 3] - reference[group]) / period)
        is_ambiguous = rate_std > sensor.settings.max_doppler / 2.5

    mean, scatter, doppler_scatter = pooling.moments(rows, group, count)
    found, wander = altered(scan, returns=None).take(order[first]), np.zeros((len(count), 4))
    if radius:
        # The mean of a few returns from a large object is only roughly its centre.
        wander[claimed] = claimants.extent[owner, :4] / count[claimed, None]
        if scan.beams is not None:  # Part of it may be hidden, which shifts that mean further.
            centres = scan.pose.to_sensor(claimants.centres[owner, :2])
            wander[claimed, ::3] += (
                radius**2 * unseen_shares(centres, radius / 2, scan.beams)[:, None] ** 2
            )
        slant = np.bincount(group, returns.slant[order], len(count)) / count
        strength = np.zeros(len(count))
        if returns.strength is not None:
            strength = pooling.greatest(returns.strength[order], group, len(count))
        found.clusters = Clusters(count, scatter, doppler_scatter, slant, strength, moving)
        if returns.surely_moves is not None:
            moves = np.bincount(group, returns.surely_moves[order], len(count))
            found.clusters.has_moved = moves >= TOO_MANY_FOR_NOISE
    if returns.delay is not None:  # An object moves on while the laser sweeps round to it.
        delay = np.bincount(group, returns.delay[order], len(count))[claimed] / count[claimed]
        axes, states = sensor.motion.axes, prior.density.mean[claimants.track[owner]]
        mean[claimed, :axes] -= delay[:, None] * states[:, axes : 2 * axes]
    _measure(found, sensor, mean, wander.reshape(-1, 2, 2), is_ambiguous)
    return found


def _moving_or_stopped(since: Array, owner: Array, arrival: Array) -> Array:
    """Which of a radar's returns to keep: the moving ones, and those of a track that stopped.

    A track keeps its static returns if most of them appeared when it arrived.
    """
    is_moving = since == MOVING
    (claimed,) = np.nonzero(~is_moving & (owner >= 0))
    is_new = since[claimed] > arrival[owner[claimed]] - _SLOWING_TAKES
    votes = np.bincount(owner[claimed], 2.0 * is_new - 1, len(arrival))
    is_moving[claimed] = is_new & (votes[owner[claimed]] > 0)
    return is_moving


def _moving_or_stirred(
    since: Array, owner: Array, claimants: _Claimants, prior: Prior, sensor: Sensor
) -> Array:
    """Which of a laser's returns to keep. Each is judged alone, by when it last moved.

    A static return beside a walking person is furniture, even if that person has brushed it.
    """
    is_kept, arrival, axes = since == MOVING, claimants.arrival, sensor.motion.axes
    moves = np.bincount(owner[is_kept & (owner >= 0)], minlength=len(arrival)) > 0
    speed = lengths(prior.density.mean[claimants.track, axes : 2 * axes])
    is_walking = speed * _SLOWING_TAKES > sensor.settings.cluster_radius
    (claimed,) = np.nonzero(~is_kept & (owner >= 0))
    since, owner = since[claimed], owner[claimed]
    is_furniture = moves[owner] & (is_walking[owner] | (since == UNMOVED))
    is_kept[claimed] = (since > arrival[owner] - _SLOWING_TAKES) & ~is_furniture
    return is_kept


def _labels(scan: Scan, rows: Array, owner: Array, claimants: int, radius: float) -> Array:
    """Each return's cluster: its claimant's number, or a higher one for an unclaimed chain."""
    if not np.count_nonzero(owner < 0):
        return owner
    if scan.beams is None:
        return pooling.spread_claims(rows, owner, _chains(scan, rows, radius), claimants)
    bridged = with_legs_bridged(rows, radius)
    order = bridged[:, 0].argsort(kind="stable")
    chain = _chains(scan, bridged.take(order, 0), radius)[order.argsort()]
    return pooling.spread_claims(rows, owner, chain, claimants)


def _chains(scan: Scan, rows: Array, radius: float) -> Array:
    if len(rows) > _MOST_COMPARED_SINGLY:
        side = radius / 4
        cells = np.floor(scan.pose.to_sensor(rows[:, :3]) / side)
        _, first, cell = np.unique(cells @ (1e10, 1e5, 1.0), return_index=True, return_inverse=True)
        centres = np.zeros((len(first), 4))
        centres[:, :3] = side * cells[first]
        return link(centres, radius)[cell]
    return link(rows, radius)


def _measure(
    scan: Scan, sensor: Sensor, mean: Array, wander: Array, is_ambiguous: Array | None
) -> None:
    """Set the scan's values to the clusters' means. `wander` is the covariance of each mean."""
    k, size = sensor.quantities, scan.values.shape[1]
    points = scan.pose.to_sensor(mean[:, : sensor.motion.axes])
    scan.values[:, :k] = sensor.model.measure(points)
    noise = measured_noise(sensor.model.jacobian(points), wander, scan.pose.yaw, size)
    if scan.has_doppler:
        scan.values[:, k] = mean[:, 3]
        if is_ambiguous is not None:
            noise[is_ambiguous, k, k] = sensor.uninformative_doppler_std**2
    if scan.reported_noise is not None:
        noise += scan.reported_noise
    scan.reported_noise = noise
