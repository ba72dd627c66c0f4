"""What a detector's scores are worth, from how often a detection of each score is linked.

    P(linked | score) = chance + (best - chance) P(real | score)
    P(real | score)   = sigmoid(2 (logit(score) - logit(even_score)))

The second line is the tracker's own model. `best` allows for crowds and misses. No track is used,
so a wrong `even_score` cannot confirm itself.
"""

import numpy as np
from scipy.special import expit, logit

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.links import BY_CHANCE
from lmb_tracker.fusion.estimation.observations import ENOUGH

_EVEN = np.linspace(-4.5, 3.0, 76)[:, None, None]  # log-odds
_BEST = np.linspace(0.5, 0.98, 49)[None, :, None]
_EDGES = np.linspace(-7.0, 7.0, 141)
_PRIOR_SPREAD = 1.0  # log-odds
_WORTH = 1 / 3  # of a link, as each detection takes part in three


def even_score(score: Array, is_linked: Array, prior: float) -> float | None:
    """It stays near `prior` unless the links tell otherwise. A score of 1 stands for none."""
    is_scored = score < 1
    if np.count_nonzero(is_scored) < ENOUGH:
        return None
    odds = logit(np.clip(score[is_scored], 1e-3, 1 - 1e-3))
    linked, every = (np.histogram(some, _EDGES)[0] for some in (odds[is_linked[is_scored]], odds))
    chance = BY_CHANCE + (_BEST - BY_CHANCE) * expit(2 * ((_EDGES[1:] + _EDGES[:-1]) / 2 - _EVEN))
    fit = (np.log(chance) @ linked + np.log1p(-chance) @ (every - linked)).max(axis=1)
    even = _EVEN.ravel()
    posterior = _WORTH * fit - 0.5 * ((even - logit(prior)) / _PRIOR_SPREAD) ** 2
    return float(expit(even[posterior.argmax()]))
