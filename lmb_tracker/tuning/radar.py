"""What raw returns tell before any tracking: their clusters, static clutter and Doppler's sign."""

import math
from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import linkage

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.doppler import CONVENTIONS
from lmb_tracker.fusion.estimation.links import links, places
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations, spread, usual
from lmb_tracker.models.scan import Scan
from lmb_tracker.sensing.static_map import StaticMap
from lmb_tracker.tuning.draft import FROM_SCANS, MEASURED, Draft
from lmb_tracker.tuning.scale import Scale, points_of

_STILL, _LEAST_STATIC_SPEED = 0.4, 0.2  # m/s
_STAYS = 2.0  # s
# Static returns a scan that are clutter. Before a fixed radar, a few may be someone who stands.
_WALLS_IF_FIXED, _WALLS_IF_MOVING = 3.0, 0.5
_CLUMPED, _RESOLVED = 0.25, 0.3
_GAPS_A_RADIUS = np.geomspace(2, 8, 7)
_MOST_CLOUDS, _MOST_RETURNS = 200, 1000


def learn_cluster_radius(draft: Draft, name: str, raw: Observations, scale: Scale) -> None:
    """The default, to scale, unless objects plainly give clouds of returns that are sparser.

    Such returns lie far closer than an even spread would, and cannot be followed one by one.
    """
    key, radius = f"sensors.{name}.cluster_radius", draft.settings().sensors[name].cluster_radius
    if scale.length < 1:
        draft.set(key, radius := radius * scale.length, "for so small a scene")
    clouds = [
        places(raw.sensor, scan) for scan in raw.scans if 2 < len(scan.values) < _MOST_RETURNS
    ]
    if len(clouds := clouds[:: 1 + len(clouds) // _MOST_CLOUDS]) < ENOUGH:
        return
    steps = np.concatenate([linkage(one)[:, 2] for one in clouds])
    gap, area = float(np.median(steps)), np.ptp(points_of(raw), axis=0).prod()
    if_even = 0.5 * math.sqrt(area / np.mean([len(one) for one in clouds]))
    is_sparse = radius < gap < _CLUMPED * if_even
    if is_sparse and links(raw.sensor, raw.scans).is_linked.mean() < _RESOLVED:
        # Few steps from return to return are longer than within an object, yet short of the next.
        radii = gap * _GAPS_A_RADIUS
        alike = (np.abs(np.log(steps[:, None] / radii + 1e-9)) < 0.2).sum(axis=0)
        why = f"{FROM_SCANS}: returns are {gap:.2g} m apart"
        draft.set(key, float(radii[alike.argmin()]), why)


def learn_still_world(draft: Draft, name: str, raw: Observations, scale: Scale) -> bool:
    """The right Doppler convention gives no range rate to the returns that stay in one place.

    Someone whom the robot follows has no Doppler either, but does not stay. Returns whether the
    sensor moves enough for this to settle the convention.
    """
    at, own, still = f"sensors.{name}.", draft.settings().sensors[name], _STILL * scale.length
    if not (scans := [scan for scan in raw.scans if scan.has_doppler and len(scan.values)]):
        return False
    points = [raw.sensor.model.locate(scan.geometry) for scan in scans]
    ego = np.concatenate(list(map(_own_share, scans, points)))
    assumed = np.concatenate([scan.values[:, -1] for scan in scans])
    ends = np.cumsum([len(one) for one in points])[:-1]

    def of_walls(rate: Array) -> Array:
        """Slow limbs are still too, but not for long in one place."""
        is_still = np.abs(rate) < still
        grid, stays = StaticMap(replace(own, noise=own.noise * scale.length)), []
        for scan, some, slow in zip(scans, points, np.split(is_still, ends), strict=True):
            since = grid.since(some[slow], scan.pose, scan.time)
            stays.append(since < scan.time - _STAYS * scale.time)
        return rate[is_still][np.concatenate(stays)]

    is_moving = np.mean(np.abs(ego) > still) > 0.5
    walls = [of_walls(one.rate(assumed, ego)) for one in CONVENTIONS[: None if is_moving else 1]]
    best = int(np.argmax([len(one) * (1 if number else 2) for number, one in enumerate(walls)]))
    static, enough = walls[best], _WALLS_IF_MOVING if is_moving else _WALLS_IF_FIXED
    if len(static) <= enough * len(scans) or usual(static) > still / 2.5:
        return False
    for key, value in CONVENTIONS[best].parameters(own.doppler).items():
        draft.set(at + key, value, f"{MEASURED}: only so does the world stand still")
    speed = max(3 * min(spread(static), usual(static)), _LEAST_STATIC_SPEED * scale.length)
    share = f"{len(static) / len(assumed):.0%} of returns stay in one place"
    draft.set(at + "static_speed", speed, f"{MEASURED}: {share}")
    return bool(is_moving) and not CONVENTIONS[best].is_compensated


def largest_doppler(raw: Observations) -> float:
    """As the driver gave it."""
    rates = (
        scan.values[:, -1] - _own_share(scan, raw.sensor.model.locate(scan.geometry))
        for scan in raw.scans
        if scan.has_doppler and len(scan.values)
    )
    return max((float(np.abs(rate).max()) for rate in rates), default=0.0)


def _own_share(scan: Scan, points: Array) -> Array:
    """Of the sensor's velocity, along each line of sight."""
    velocity = scan.pose.rotation(2).T @ scan.ego_velocity
    return points[:, :2] @ velocity / (np.hypot(*points[:, :2].T) + 1e-9)
