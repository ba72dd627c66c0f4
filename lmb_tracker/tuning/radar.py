"""Learn a radar's cluster radius, static clutter and Doppler convention from its raw returns."""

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
_STAYS = 2.0  # s in one place, after which a return counts as background
# Static returns per scan that indicate background. For a fixed radar, a few may be a still person.
_WALLS_IF_FIXED, _WALLS_IF_MOVING = 3.0, 0.5
_CLUMPED, _RESOLVED = 0.25, 0.3
_GAPS_A_RADIUS = np.geomspace(2, 8, 7)
_MOST_CLOUDS, _MOST_RETURNS = 200, 1000


def learn_cluster_radius(draft: Draft, name: str, raw: Observations, scale: Scale) -> None:
    """Keep the default radius, scaled to the scene, unless objects' returns lie further apart.

    Such returns still lie far closer than uniform ones would, and cannot be linked one by one.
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
        # Choose the rarest gap length, which separates gaps within objects from gaps between them.
        radii = gap * _GAPS_A_RADIUS
        alike = (np.abs(np.log(steps[:, None] / radii + 1e-9)) < 0.2).sum(axis=0)
        why = f"{FROM_SCANS}: returns are {gap:.2g} m apart"
        draft.set(key, float(radii[alike.argmin()]), why)


def learn_still_world(draft: Draft, name: str, raw: Observations, scale: Scale) -> bool:
    """Find the Doppler convention under which static returns have no range rate over the ground.

    Someone whom the robot follows has no Doppler either, but does not stay in one place. Returns
    whether the sensor's motion has settled the convention.
    """
    at, own, still = f"sensors.{name}.", draft.settings().sensors[name], _STILL * scale.length
    if not (scans := [scan for scan in raw.scans if scan.has_doppler and len(scan.values)]):
        return False
    points = [raw.sensor.model.locate(scan.geometry) for scan in scans]
    ego = np.concatenate(list(map(_ego_range_rate, scans, points)))
    assumed = np.concatenate([scan.values[:, -1] for scan in scans])
    ends = np.cumsum([len(one) for one in points])[:-1]

    def of_walls(rate: Array) -> Array:
        """The range rates of background returns. Slow limbs do not stay long in one place."""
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
    """The largest Doppler magnitude as the driver gave it, before ego-motion compensation."""
    rates = (
        scan.values[:, -1] - _ego_range_rate(scan, raw.sensor.model.locate(scan.geometry))
        for scan in raw.scans
        if scan.has_doppler and len(scan.values)
    )
    return max((float(np.abs(rate).max()) for rate in rates), default=0.0)


def _ego_range_rate(scan: Scan, points: Array) -> Array:
    """The component of the sensor's velocity along each point's line of sight."""
    velocity = scan.pose.rotation(2).T @ scan.ego_velocity
    return points[:, :2] @ velocity / (np.hypot(*points[:, :2].T) + 1e-9)
