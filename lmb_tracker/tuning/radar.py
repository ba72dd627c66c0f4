"""What a radar's raw returns tell before any tracking: static clutter, and the Doppler's sign."""

import numpy as np

from lmb_tracker.fusion.estimation.doppler import CONVENTIONS
from lmb_tracker.fusion.estimation.observations import spread, usual
from lmb_tracker.sensing.static_map import StaticMap
from lmb_tracker.tuning.draft import MEASURED, Draft
from lmb_tracker.tuning.excerpts import Excerpt
from lmb_tracker.tuning.trial import NO_TRACKS, alone, trial

_SECONDS = 15.0
_STILL = 0.4  # m/s
_LEAST_STATIC_SPEED = 0.2
_WALLS, _STAYS = 3, 2.0  # static returns a scan, and for how many seconds


def learn_from_returns(draft: Draft, excerpt: Excerpt, name: str) -> float | None:
    """Returns the largest Doppler seen, or None if the convention is now settled."""
    at = f"sensors.{name}."
    raw = alone(draft.settings(), name) | NO_TRACKS | {at + "cluster_radius": 0.0}
    if not (seen := trial(excerpt, draft.settings(raw), _SECONDS).get(name)):
        return 0.0
    scans = [one.scan for one in seen.each if one.scan.has_doppler and len(one.scan.values)]
    if not scans:
        return 0.0
    sights = [
        scan.pose.to_world(seen.sensor.model.locate(scan.geometry)) - scan.pose[:2]
        for scan in scans
    ]
    ego = np.concatenate(
        [
            sight @ scan.ego_velocity / (np.hypot(*sight.T) + 1e-9)
            for sight, scan in zip(sights, scans, strict=True)
        ]
    )
    assumed = np.concatenate([scan.values[:, -1] for scan in scans])
    # On a moving robot, the right convention is the one under which the world stands still.
    shares = [float(np.mean(np.abs(one.rate(assumed, ego)) < _STILL)) for one in CONVENTIONS]
    best = CONVENTIONS[int(np.argmax(shares)) if max(shares) > max(2 * shares[0], 0.5) else 0]
    for key, value in best.parameters(seen.sensor.settings.doppler).items():
        draft.set(at + key, value, f"{MEASURED}: only so does the world stand still")
    rate = best.rate(assumed, ego)
    is_still, walls, places = np.abs(rate) < _STILL, [], StaticMap(seen.sensor.settings)
    ends = np.cumsum([len(sight) for sight in sights])[:-1]
    for scan, still in zip(scans, np.split(is_still, ends), strict=True):
        points = seen.sensor.model.locate(scan.geometry)[still]
        walls.append(places.since(points, scan.pose, scan.time) < scan.time - _STAYS)
    # Slow limbs are still too, but not for long in one place.
    static = rate[is_still][np.concatenate(walls)]
    if len(static) > _WALLS * len(scans) and usual(static) < _STILL / 2.5:
        speed = max(3 * min(spread(static), usual(static)), _LEAST_STATIC_SPEED)
        share = f"{len(static) / len(rate):.0%} of returns stay in one place"
        draft.set(at + "static_speed", speed, f"{MEASURED}: {share}")
    is_settled = np.median(np.abs(ego)) > 2 * _STILL and max(shares) > 0.5
    return None if is_settled else float(np.abs(assumed - ego).max())
