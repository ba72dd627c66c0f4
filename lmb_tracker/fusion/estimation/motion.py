"""How fast and how agile the objects of a profile are, from every sensor that places them."""

from collections.abc import Iterable

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.bends import bends, surprise
from lmb_tracker.fusion.estimation.noise import variances
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations

_DENSITIES = np.geomspace(1e-6, 1e4, 101)
_MOVED = 3.0  # standard deviations


def speeds(seen: Observations, profile: int | None = None) -> Array:
    """Each lasting track's median speed."""
    hits = seen.hits if profile is None else seen.hits[seen.hits.profile == profile]
    speed = np.hypot(*hits.velocity.T)
    first = np.flatnonzero(np.diff(hits.track, prepend=-1))
    return np.array([np.median(own) for own in np.split(speed, first[1:])] if len(hits) else [])


def noise_density(
    every: Iterable[tuple[Observations, float, float]], profile: int | None = None
) -> float | None:
    """The one that best predicts the paths of what moves. The model has a mode for what stands.

    Each sensor comes with its own `noise` and `angle_noise`.
    """
    total, count = np.zeros(len(_DENSITIES)), 0
    for seen, noise, angle_noise in every:
        bent = bends(seen)
        of_noise = bent.of_noise(variances(seen, noise, angle_noise))
        counts = bent.travel**2 > _MOVED**2 * of_noise.min(axis=0, initial=np.inf)
        if profile is not None:
            counts &= seen.hits.profile[bent.rows[1]] == profile
        variance = of_noise[:, counts] + _DENSITIES[:, None, None] * bent.agility_weight[counts]
        total += surprise(bent.error[:, counts], variance).sum(axis=(1, 2))
        count += int(counts.sum())
    return float(_DENSITIES[total.argmin()]) if count >= 4 * ENOUGH else None
