"""A sensor's noise: the values under which its detections best predict each other."""

import math

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.fusion.estimation.bends import bends, surprise
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations, spread, triples, usual


def variances(seen: Observations, noise: float, angle_noise: float) -> Array:
    """What the filter would assume of each hit (2, hits), along the line of sight and across it."""
    own, hits = seen.sensor.settings, seen.hits
    squared = np.abs(hits.sight) ** 2
    if own.model == "position":
        floor = noise**2 + np.outer([0, angle_noise**2], squared)
        return np.maximum(floor, hits.reported[:, :2].min(axis=1))
    along, across = hits.reported[:, :2].T
    if own.camera_info:  # Its range is as good as its angles make it.
        noise, along = own.noise, along * (angle_noise / own.angle_noise) ** 2
        across = np.where(across > 1.01 * own.angle_noise**2, across, 0.0)
    return np.array([np.maximum(along, noise**2), np.maximum(across, angle_noise**2) * squared])


def noise(seen: Observations, has_peers: bool) -> dict[str, float]:
    """Errors that last show only against other sensors, so with peers those count too."""
    own = seen.sensor.settings
    if not can_be_fitted(seen):
        return _of_bearings(seen) if own.model == "bearing" and _has_runs(seen) else {}
    # A cluster wanders over its object, which the extent accounts for.
    found = fitted(seen, covers_tails=not own.cluster_radius)
    if has_peers and not own.cluster_radius:
        first, second = _excess(seen)[:2]
        if own.model == "position":
            first, second = (min if found["angle_noise"] else max)(first, second), 0.0
        found = {
            "noise": max(found["noise"], first),
            "angle_noise": max(found["angle_noise"], second),
        }
    if own.camera_info:
        del found["noise"]
    return found


def can_be_fitted(seen: Observations) -> bool:
    return seen.sensor.settings.model in ("position", "range_bearing") and _has_runs(seen)


def _has_runs(seen: Observations) -> bool:
    return len(triples(seen.hits, 1, seen.period)[0]) >= ENOUGH


def fitted(seen: Observations, covers_tails: bool = False) -> dict[str, float]:
    """The filter is Gaussian, so its noise must cover the tails, or a poor detection is lost."""
    own, bent = seen.sensor.settings, bends(seen)
    length = max(usual(bent.error), 1e-4)
    distance = max(float(np.median(np.abs(seen.hits.sight))), length)
    start = np.array(
        [length, length / distance, length**2 / np.median(bent.agility_weight + 1e-12)]
    )

    def variance(logarithms: Array) -> Array:
        noise, angle_noise, agility = start * np.exp(logarithms)
        assumed = variances(seen, noise, angle_noise)
        return bent.of_noise(assumed) + agility * bent.agility_weight

    def cost(logarithms: Array) -> float:
        return float(surprise(bent.error, variance(logarithms)).mean())

    from scipy.optimize import minimize  # It is slow to import, and most runs never need it.

    # It starts from more noise than there can be, as below what a scan reports the cost is flat.
    best = minimize(cost, [1.0, 1.0, -1.0], method="L-BFGS-B", bounds=[(-8, 4)] * 3).x
    noise, angle_noise, _ = (start * np.exp(best)).tolist()
    misfit = (bent.error / np.sqrt(variance(best)))[:, bent.rows[2] - bent.rows[0] == 2]
    tails = max(spread(misfit), 1.0) if covers_tails else 1.0
    across = angle_noise * distance
    if own.model == "position" and across < max(noise, usual(bent.error[0])):
        noise, angle_noise = math.hypot(noise, across / math.sqrt(2)), 0.0
    return {"noise": tails * noise, "angle_noise": tails * angle_noise}


def _excess(seen: Observations) -> list[float]:
    """For each quantity, the error against the tracks that their own doubt does not account for."""
    hits, found = seen.hits, []
    for error, doubt, assumed in zip(hits.innovation.T, hits.variance.T, hits.noise.T, strict=True):
        # Where the track was sure, and the detection claimed no great error of its own.
        is_plain = (doubt <= 2 * np.median(doubt)) & (assumed <= 2 * np.percentile(assumed, 25))
        excess = spread(error[is_plain]) ** 2 - np.median(doubt[is_plain]) if is_plain.any() else 0
        found.append(math.sqrt(max(excess, 0.0)))
    return found


def _of_bearings(seen: Observations) -> dict[str, float]:
    hits, whole = seen.hits, _excess(seen)[0]
    before, here, after = np.angle(hits.sight[np.array(triples(hits, 1, seen.period))])
    jitter = spread(wrap_angle(here - before) + wrap_angle(here - after)) / math.sqrt(6)
    found = {"angle_noise": max(jitter, whole)}
    # Errors far larger than their change from scan to scan must last for several scans. A box's
    # width already tells of its lasting error.
    likeness = 1 - (jitter / max(whole, 1e-9)) ** 2
    if likeness > 0.75 and not seen.sensor.settings.camera_info:
        found["correlation_time"] = -seen.period / math.log(min(likeness, 0.95))
    return found
