"""Bends: the residual of each detection from the line between an earlier and a later one.

Those two predict it linearly. With a and b the times to them, s = a / (a + b), noise variance r and
white acceleration of density q, the error along each axis has

    variance = r (1 + s^2 + (1 - s)^2) + q a^2 b^2 / (3 (a + b))

So neighbours close in time show the measurement noise, and distant ones the process noise.
"""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.observations import Observations, triples

_HORIZON = 1.0  # s, over which a tracker must predict to bridge a run of misses
_MOST_A_STEP = 1000
# Errors follow Student's t distribution, as detectors give outliers and objects manoeuvre.
_DEGREES_OF_FREEDOM = 5


@dataclass
class Bends:
    rows: Array  # (3, bends): the earlier, middle and later row in `Observations.hits`
    error: Array  # (2, bends): along the line of sight, and across it
    noise_weights: Array  # (3, bends)
    agility_weight: Array  # the factor on q in the equation above
    travel: Array  # distance from the earlier detection to the later

    def __len__(self) -> int:
        return len(self.travel)

    def of_noise(self, variance: Array) -> Array:
        """Each bend's variance (2, bends) due to the detections' variances (2, hits)."""
        return (variance[:, self.rows] * self.noise_weights).sum(axis=1)


def bends(seen: Observations) -> Bends:
    hits, longest = seen.hits, max(_HORIZON / seen.period, 3)
    steps = sorted({1, 2, round(longest / 2), round(longest)})
    each = [np.array(triples(hits, step, seen.period)) for step in steps]
    rows = np.hstack([own[:, :: 1 + own.shape[1] // _MOST_A_STEP] for own in each])
    since, until = np.diff(hits.time[rows], axis=0)
    share, sight = since / (since + until), hits.sight[rows[1]]
    before, here, after = (hits.place @ np.array([1, 1j]))[rows]
    error = (here - (1 - share) * before - share * after) * sight.conj() / np.abs(sight)
    return Bends(
        rows,
        np.array([error.real, error.imag]),
        np.array([1 - share, np.ones(len(share)), share]) ** 2,
        (since * until) ** 2 / (3 * (since + until)),
        np.abs(after - before),
    )


def surprise(error: Array, variance: Array) -> Array:
    """The negative log-likelihood of each error, up to a constant."""
    squared = error**2 / (variance * (_DEGREES_OF_FREEDOM - 2))
    return 0.5 * (np.log(variance) + (_DEGREES_OF_FREEDOM + 1) * np.log1p(squared))
