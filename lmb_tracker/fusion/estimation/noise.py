"""A sensor's noise: the values under which its detections best predict each other."""

import math

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.fusion.estimation.bends import bends, surprise
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations, spread, triples, usual


def variances(seen: Observations, noise: float, angle_noise: float) -> Array:
    """The noise variances (2, hits) the filter would use, along and across the line of sight."""
    own, hits = seen.sensor.settings, seen.hits
    squared = np.abs(hits.sight) ** 2
    if own.model == "position":
        floor = noise**2 + np.outer([0, angle_noise**2], squared)
        return np.maximum(floor, hits.reported[:, :2].min(axis=1))
    along, across = hits.reported[:, :2].T
    if own.camera_info:  # A camera's range error scales with its angle noise.
        noise, along = own.noise, along * (angle_noise / own.angle_noise) ** 2
        across = np.where(across > 1.01 * own.angle_noise**2, across, 0.0)
    return np.array([np.maximum(along, noise**2), np.maximum(across, angle_noise**2) * squared])


def noise(seen: Observations, has_peers: bool) -> dict[str, float]:
    """Estimate the noise parameters.

    Slowly varying errors show only against other sensors, so they count only if `has_peers`.
    """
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
    """Fit `noise` and `angle_noise` to the bends by maximum likelihood.

    `covers_tails` inflates both for heavy tails, which a Gaussian filter would otherwise gate out.
    """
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

    # Start from too much noise, as the cost is flat below the noise that detections report.
    best = minimize(cost, [1.0, 1.0, -1.0], method="L-BFGS-B", bounds=[(-8, 4)] * 3).x
    noise, angle_noise, _ = (start * np.exp(best)).tolist()
    misfit = (bent.error / np.sqrt(variance(best)))[:, bent.rows[2] - bent.rows[0] == 2]
    tails = max(spread(misfit), 1.0) if covers_tails else 1.0
    across = angle_noise * distance
    if own.model == "position" and across < max(noise, usual(bent.error[0])):
        noise, angle_noise = math.hypot(noise, across / math.sqrt(2)), 0.0
    return {"noise": tails * noise, "angle_noise": tails * angle_noise}


def _excess(seen: Observations) -> list[float]:
    """For each measured quantity, the innovations' std beyond what track uncertainty explains."""
    hits, found = seen.hits, []
    for error, doubt, assumed in zip(hits.innovation.T, hits.variance.T, hits.noise.T, strict=True):
        # Use only hits where neither the track's variance nor the detection's was unusually large.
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
    # width already accounts for a camera's correlated error.
    autocorrelation = 1 - (jitter / max(whole, 1e-9)) ** 2
    if autocorrelation > 0.75 and not seen.sensor.settings.camera_info:
        found["correlation_time"] = -seen.period / math.log(min(autocorrelation, 0.95))
    return found
