"""Calibrate a detector's scores, from how often a detection of each score is linked (links.py).

    P(linked | score) = worst + (best - worst) P(real | score)
    P(real | score)   = sigmoid(2 (logit(score) - logit(even_score)))

The second line is the tracker's own model. `best` allows for crowds and misses, and `worst` for
false boxes that come back. No track is used, so a wrong `even_score` cannot confirm itself.
"""

import numpy as np
from scipy.special import expit, logit

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.links import BY_CHANCE
from lmb_tracker.fusion.estimation.observations import ENOUGH

_EVEN = np.linspace(-4.5, 5.0, 96)  # log-odds
_BEST, _WORST = np.linspace(0.5, 0.98, 49)[:, None, None], np.linspace(BY_CHANCE, 0.25, 5)
_EDGES = np.linspace(-7.0, 7.0, 57)
# Links are not independent: each detection is in three, and a false box comes back for a while.
_MOST_WORTH, _BOXES_LAST = 1 / 3, 1.5  # a link's greatest weight; how long a false box recurs, in s


def even_score(
    score: Array, is_linked: Array, period: float, prior: float, doubt: float = 1.0
) -> float | None:
    """The most probable `even_score`, or None with too few scores.

    Its prior is Gaussian in log-odds, about `prior` with a standard deviation of `doubt`.
    """
    is_scored = score < 1  # A score of 1 means that the detector gave none.
    if np.count_nonzero(is_scored) < ENOUGH:
        return None
    odds = logit(np.clip(score[is_scored], 1e-3, 1 - 1e-3))
    linked, every = (np.histogram(some, _EDGES)[0] for some in (odds[is_linked[is_scored]], odds))
    is_real = expit(2 * ((_EDGES[1:] + _EDGES[:-1]) / 2 - _EVEN[:, None]))
    chances = (worst + (_BEST - worst) * is_real for worst in _WORST)
    fits = [np.log(one) @ linked + np.log1p(-one) @ (every - linked) for one in chances]
    surprise = 0.5 * ((_EVEN - logit(prior)) / doubt) ** 2
    worth = min(period / _BOXES_LAST, _MOST_WORTH)
    return float(expit(_EVEN[np.argmax(worth * np.max(fits, axis=(0, 1)) - surprise)]))
