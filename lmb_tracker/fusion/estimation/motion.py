"""Estimate objects' speeds and process noise, from every sensor that measures position."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.bends import bends, surprise
from lmb_tracker.fusion.estimation.noise import can_be_fitted, fitted, variances
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations

_DENSITIES = np.geomspace(1e-6, 1e4, 101)
_MOVED = 3.0  # standard deviations


def speeds(seen: Observations, profile: int | None = None) -> Array:
    """Each lasting track's median speed."""
    hits = seen.hits if profile is None else seen.hits[seen.hits.profile == profile]
    speed = np.hypot(*hits.velocity.T)
    first = np.flatnonzero(np.diff(hits.track, prepend=-1))
    return np.array([np.median(own) for own in np.split(speed, first[1:])] if len(hits) else [])


def noise_densities(every: Iterable[Observations]) -> dict[int | None, float]:
    """The maximum-likelihood process noise density of each profile, and of all objects (key None).

    Only moving objects count, as the motion model has a separate mode for standing ones.
    """
    totals: dict[int | None, Array] = defaultdict(lambda: np.zeros(len(_DENSITIES)))
    counts: Counter[int | None] = Counter()
    for seen in (seen for seen in every if can_be_fitted(seen)):
        bent = bends(seen)
        of_noise = bent.of_noise(variances(seen, **fitted(seen)))
        moves = bent.travel**2 > _MOVED**2 * of_noise.min(axis=0)
        variance = of_noise[:, moves] + _DENSITIES[:, None, None] * bent.agility_weight[moves]
        each = surprise(bent.error[:, moves], variance).sum(axis=1)
        profiles = seen.hits.profile[bent.rows[1, moves]]
        for profile in (None, *np.unique(profiles).tolist()):
            own = each if profile is None else each[:, profiles == profile]
            totals[profile] += own.sum(axis=1)
            counts[profile] += own.shape[1]
    enough = (profile for profile, count in counts.items() if count >= 4 * ENOUGH)
    return {profile: float(_DENSITIES[totals[profile].argmin()]) for profile in enough}
