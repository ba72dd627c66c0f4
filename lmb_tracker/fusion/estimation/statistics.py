"""Estimate a sensor's parameters from its observations of the tracks."""

import numpy as np

from lmb_tracker.fusion.estimation.doppler import doppler_noise
from lmb_tracker.fusion.estimation.noise import noise
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations

_SUREST_DETECTION = 0.95
_SHORTEST_RUN = 0.45  # s
_LEAST_OFFSET = 0.05  # m


def estimates(seen: Observations, has_peers: bool) -> dict[str, float]:
    """All estimates, by parameter name. `has_peers` is whether other sensors updated the tracks."""
    found = noise(seen, has_peers) | doppler_noise(seen) | misses(seen, has_peers) | clutter(seen)
    return found | (foot_offset(seen) if has_peers and seen.sensor.settings.camera_info else {})


def foot_offset(seen: Observations) -> dict[str, float]:
    """Estimate a camera's range bias against other sensors: a box's bottom is the near side."""
    hits, own = seen.hits, seen.sensor.settings
    if own.model != "range_bearing" or len(hits) < ENOUGH:
        return {}
    offset = own.foot_offset - float(np.median(hits.innovation[:, 0]))
    return {"foot_offset": offset} if offset > _LEAST_OFFSET else {}


def misses(seen: Observations, has_peers: bool) -> dict[str, float]:
    """Estimate `detection_probability` and `miss_run` from the gaps between a track's hits.

    A gap too long to come from independent misses counts as a run of misses.
    """
    rows = seen.rows[seen.lasts & seen.rows.is_published & (seen.rows.share > 0.5)]
    # Recurring clutter makes tracks too. With one sensor, only their low hit rate gives them away.
    if rows.is_hit.any() and not has_peers:
        share = (
            np.bincount(rows.track, rows.is_hit)[rows.track] / np.bincount(rows.track)[rows.track]
        )
        rows = rows[share >= np.median(share[rows.is_hit]) / 2]
    is_start = (np.diff(rows.track, prepend=-1) != 0) | (np.diff(rows.number, prepend=-1) != 1)
    stretch, number = np.cumsum(is_start)[rows.is_hit], rows.number[rows.is_hit]
    gaps = (np.diff(number) - 1)[np.diff(stretch) == 0]
    if len(gaps) < ENOUGH:
        return {}
    at_once = min(float(np.mean(gaps == 0)), _SUREST_DETECTION)
    is_run = ((1 - at_once) ** gaps < 0.01) & (gaps * seen.period > _SHORTEST_RUN)
    found = {"detection_probability": min(1 / (1 + gaps[~is_run].mean()), _SUREST_DETECTION)}
    if is_run.sum() >= 5:
        # Run lengths are memoryless, so the mean excess over the shortest is the mean length.
        found["miss_run"] = float(gaps[is_run].mean() - gaps[is_run].min() + 1) * seen.period
    return found


def clutter(seen: Observations) -> dict[str, float]:
    """Estimate clutter from the detections of no lasting track, less two for each such birth.

    A low-scoring detection is discounted as in the filter, which would otherwise penalise it twice.
    """
    if len(seen.each) < ENOUGH:
        return {}
    credits = (seen.credit_of(one.scan) for one in seen.each)
    unexplained = sum(
        own.sum() - own[one.taken].sum() for own, one in zip(credits, seen.each, strict=True)
    )
    fleeting = seen.rows.credit[seen.rows.is_hit & ~seen.lasts].sum()
    lasting = seen.rows[seen.rows.is_hit & seen.lasts]
    starting = 2 * lasting.credit[np.diff(lasting.track, prepend=-1) != 0].sum()
    return {"clutter_per_scan": max(float(unexplained + fleeting - starting), 0) / len(seen.each)}
