"""Check a radar's Doppler against how fast its tracks' ranges really change."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations, spread, triples

_BASELINE = 0.25  # s on each side
_OUTLIER = 0.7  # m/s; larger errors are outliers
_CLEARLY_BETTER = 0.6


class Convention(NamedTuple):
    """How the Doppler differs from what the configuration says."""

    is_flipped: bool = False
    is_compensated: bool = False

    def rate(self, assumed: Array, ego: Array) -> Array:
        """The range rate over the ground under this convention.

        `assumed` is that rate as configured, and includes `ego`, the ego-motion compensation.
        """
        return (assumed - ego) * (-1 if self.is_flipped else 1) + ego * (not self.is_compensated)

    def parameters(self, doppler: str) -> dict[str, Any]:
        other = "receding" if doppler == "approaching" else "approaching"
        return ({"doppler": other} if self.is_flipped else {}) | (
            {"ego_compensated": True} if self.is_compensated else {}
        )


CONVENTIONS = [Convention(*flags) for flags in itertools.product((False, True), repeat=2)]


def doppler(seen: Observations, largest: float = 0.0) -> dict[str, Any] | None:
    """The changes to the Doppler parameters that best fit the tracks; None with too little data.

    `largest` is the largest raw Doppler magnitude, if known. It helps to recognise aliasing.
    """
    hits, own = seen.hits[np.isfinite(seen.hits.doppler)], seen.sensor.settings
    before, here, after = triples(hits, max(round(_BASELINE / seen.period), 1), seen.period)
    if len(here) < ENOUGH:
        return None
    sight = hits.sight[here]
    toward = np.column_stack([sight.real, sight.imag]) / np.abs(sight)[:, None]
    travel = (hits.place[after] - hits.place[before]) / (hits.time[after] - hits.time[before])[
        :, None
    ]
    true, ego = (toward * travel).sum(axis=1), (toward * hits.ego[here]).sum(axis=1)
    largest = largest or float(np.abs(hits.doppler[here] - ego).max())

    candidates = []
    for convention in CONVENTIONS:
        error = convention.rate(hits.doppler[here], ego) - true
        candidates.append((error, convention.parameters(own.doppler)))
        is_alias = np.abs(error) > 1.5 * largest
        if is_alias.mean() > 0.02 and not own.max_doppler:
            limit = float(np.median(np.abs(error[is_alias]))) / 2
            limit = largest if limit < 1.1 * largest else limit
            wrapped = (error + limit) % (2 * limit) - limit
            if limit > _OUTLIER:
                candidates.append((wrapped, candidates[-1][1] | {"max_doppler": limit}))

    def cost(candidate: tuple[Array, dict[str, Any]]) -> float:
        error, changes = candidate
        return float(np.minimum(error**2, _OUTLIER**2).mean()) / _CLEARLY_BETTER ** len(changes)

    return min(candidates, key=cost)[1]


def doppler_noise(seen: Observations) -> dict[str, float]:
    """Estimate Doppler noise against the predicted velocities, whose own error inflates it."""
    hits = seen.hits[np.isfinite(seen.hits.doppler)]
    if len(hits) < ENOUGH:
        return {}
    sight = hits.sight
    error = hits.doppler - ((hits.velocity @ np.array([1, 1j])) * sight.conj()).real / np.abs(sight)
    if limit := seen.sensor.settings.max_doppler:
        error = (error + limit) % (2 * limit) - limit
    return {"doppler_noise": spread(error)}
