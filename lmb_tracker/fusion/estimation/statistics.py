"""A sensor's noise, misses and clutter, and what its scores are worth, by parameter name."""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.fusion.estimation.observations import Observations, Rows, spread, triples, usual

ENOUGH = 30  # samples
_SUREST_DETECTION = 0.95
_LEAST_CLUTTER = 0.1
_SHORTEST_RUN = 0.45  # s
_LEAST_OFFSET = 0.05  # m
_STEADY = 0.8  # of its scans, a real object in plain view is detected


def roughness(hits: Rows, step: int, period: float) -> tuple[Array, Array]:
    """How far each detection lies from the line between its neighbours, and its distance.

    It is scaled to the noise of one detection. Its real part is along the line of sight.
    """
    before, here, after = triples(hits, step, period)
    share = (hits.time[here] - hits.time[before]) / (hits.time[after] - hits.time[before])
    place, sight = hits.place @ np.array([1, 1j]), hits.sight[here] + 1e-9
    error = place[here] - (1 - share) * place[before] - share * place[after]
    error *= sight.conj() / np.abs(sight) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return error, np.abs(sight)


def noise(seen: Observations) -> dict[str, float]:
    """The larger of what changes from scan to scan, and what the tracks do not account for."""
    hits, model = seen.hits, seen.sensor.settings.model
    error, distance = roughness(hits, 1, seen.period)
    if len(error) < ENOUGH or model not in ("position", "range_bearing", "bearing"):
        return {}
    excess = [
        _excess(*columns)
        for columns in zip(hits.innovation.T, hits.variance.T, hits.noise.T, strict=True)
    ]
    if model == "bearing":
        before, here, after = (np.angle(hits.sight[rows]) for rows in triples(hits, 1, seen.period))
        jitter = spread(wrap_angle(here - before) + wrap_angle(here - after)) / math.sqrt(6)
        found = {"angle_noise": max(jitter, excess[0])}
        if seen.sensor.settings.camera_info:  # A box's width tells of its lasting error.
            return found
        return found | _correlation(jitter, excess[0], seen.period)
    along, across = spread(error.real), spread(error.imag)
    if model == "range_bearing":
        angle = spread(error.imag / distance)
        if seen.each[0].scan.clusters and not seen.sensor.settings.camera_info:
            # The rest is a cluster's wander over its object, which the extent accounts for.
            far = distance >= np.median(distance)
            return {"noise": usual(error.real), "angle_noise": usual((error.imag / distance)[far])}
        return {"noise": max(along, excess[0]), "angle_noise": max(angle, excess[1])}
    if across > 1.5 * along:
        angle = spread(error.imag / distance) * math.sqrt(1 - (along / across) ** 2)
        return {"noise": max(along, min(excess[:2])), "angle_noise": angle}
    return {"noise": max(along, across, *excess[:2])}


def _excess(innovation: Array, variance: Array, noise: Array) -> float:
    """Where the track was sure, and the detection claimed no great error of its own."""
    is_plain = (variance <= 2 * np.median(variance)) & (noise <= 2 * np.percentile(noise, 25))
    if not is_plain.any():
        return 0.0
    return math.sqrt(max(spread(innovation[is_plain]) ** 2 - np.median(variance[is_plain]), 0.0))


def _correlation(jitter: float, whole: float, period: float) -> dict[str, float]:
    """Errors far larger than their change from scan to scan must last for several scans."""
    likeness = 1 - (jitter / max(whole, 1e-9)) ** 2
    return {"correlation_time": -period / math.log(min(likeness, 0.95))} if likeness > 0.75 else {}


def foot_offset(seen: Observations) -> dict[str, float]:
    """A box's bottom is its object's near side, which shows where other sensors disagree."""
    hits, own = seen.hits, seen.sensor.settings
    if own.model != "range_bearing" or len(hits) < ENOUGH:
        return {}
    offset = own.foot_offset - float(np.median(hits.innovation[:, 0]))
    return {"foot_offset": offset} if offset > _LEAST_OFFSET else {}


def misses(seen: Observations) -> dict[str, float]:
    """From the gaps between a track's detections. One too long for chance is a run."""
    rows = seen.rows[seen.lasts & seen.rows.is_published & (seen.rows.share > 0.5)]
    is_start = (np.diff(rows.track, prepend=-1) != 0) | (np.diff(rows.number, prepend=-1) != 1)
    stretch, number = np.cumsum(is_start)[rows.is_hit], rows.number[rows.is_hit]
    gaps = (np.diff(number) - 1)[np.diff(stretch) == 0]
    if len(gaps) < ENOUGH:
        return {}
    at_once = min(float(np.mean(gaps == 0)), _SUREST_DETECTION)
    is_run = ((1 - at_once) ** gaps < 0.01) & (gaps * seen.period > _SHORTEST_RUN)
    found = {"detection_probability": min(1 / (1 + gaps[~is_run].mean()), _SUREST_DETECTION)}
    if is_run.sum() >= 5:
        # A run has no memory, so what is left of one is as long as a whole one.
        found["miss_run"] = float(gaps[is_run].mean() - gaps[is_run].min() + 1) * seen.period
    return found


def clutter(seen: Observations) -> dict[str, float]:
    """Detections of no track that lasted, less the two that each such track took to start."""
    if len(seen.each) < ENOUGH:
        return {}
    unexplained = sum(len(one.scan.values) - one.explained for one in seen.each)
    fleeting = np.count_nonzero(seen.rows.is_hit & ~seen.lasts)
    starting = 2 * len(np.unique(seen.rows.track[seen.lasts]))
    return {
        "clutter_per_scan": max(
            (unexplained + fleeting - starting) / len(seen.each), _LEAST_CLUTTER
        )
    }


def even_score(seen: Observations) -> dict[str, float]:
    """Where half the detections belong to a track that is detected steadily: a logistic fit."""
    rows, scores = seen.rows, [one.scan.score for one in seen.each if one.scan.score is not None]
    if not (scores and len(rows) and seen.sensor.can_start):
        return {}
    every = np.concatenate(scores)
    hits = rows[rows.is_hit & seen.lasts]
    before, here, after = triples(hits, 2, seen.period)
    is_steady = hits.number[after] - hits.number[before] <= 4 / _STEADY
    # Each end of a steady stretch is as real as its middle.
    is_real = np.zeros(len(hits), bool)
    for shift in range(-2, 3):
        is_real[here[is_steady] + shift] = True
    real = hits.score[is_real & np.isfinite(hits.score)]
    if len(real) < ENOUGH or len(every) - len(real) < ENOUGH or np.ptp(every) < 0.05:
        return {}
    of_real, of_every = (logit(np.clip(some, 1e-3, 1 - 1e-3)) for some in (real, every))

    def surprise(line: Array) -> float:
        odds = line[0] * of_every + line[1]
        return float(-(line[0] * of_real + line[1]).sum() - log_expit(-odds).sum())

    slope, offset = minimize(surprise, [1.0, 0.0], method="Nelder-Mead").x
    if slope < 0.2:  # Its scores tell little.
        return {}
    return {"even_score": float(np.clip(expit(-offset / slope), 0.05, 0.95))}


def speeds(seen: Observations) -> Array:
    """Each lasting track's median speed."""
    hits = seen.hits
    speed = np.hypot(*hits.velocity.T)
    first = np.flatnonzero(np.diff(hits.track, prepend=-1))
    return np.array([np.median(own) for own in np.split(speed, first[1:])] if len(hits) else [])


def noise_density(seen: Observations) -> float | None:
    """From how much more a path bends over a second than noise accounts for."""
    step = max(round(1 / seen.period), 2)
    (short, _), (long, _) = (roughness(seen.hits, lag, seen.period) for lag in (1, step))
    if len(long) < ENOUGH or not len(short):
        return None
    # Over T on each side, white acceleration of density q bends it by a variance of q T^3 / 6.
    bending = 1.5 * (spread(long.real) ** 2 - spread(short.real) ** 2)
    return max(6 * bending / (step * seen.period) ** 3, 0.0)
