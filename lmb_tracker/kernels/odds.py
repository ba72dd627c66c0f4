"""Between probabilities and log-odds. Importing SciPy for these would double start-up time."""

from __future__ import annotations

import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.pointers import doubles

from lmb_tracker.common.arrays import Array


def expit(log_odds: Array) -> Array:
    """1 / (1 + exp(-log_odds))."""
    count: Py_ssize_t = log_odds.size
    found = np.empty(log_odds.shape)
    given, out = doubles(log_odds, count), doubles(found, count)
    for place in range(count):
        out[place] = 1.0 / (1.0 + exp(-given[place])) if given[place] > -700.0 else 0.0
    return found


def logit(probability: Array, most: double) -> Array:
    """log(p / (1 - p)), for each probability p once it is cut to at most `most`."""
    count: Py_ssize_t = len(probability)
    found = np.empty(count)
    given, out = doubles(probability, count), doubles(found, count)
    for place in range(count):
        held = min(max(given[place], 1e-300), most)
        out[place] = log(held / (1.0 - held))
    return found
