"""Multiply a prior by terms, in place."""

from __future__ import annotations

import cython
from cython import Py_ssize_t, p_double, p_Py_ssize_t
from cython.cimports.lmb_tracker.kernels.gaussian import absorb
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, indices

from lmb_tracker.common.arrays import Array


def multiply(
    states: Array, log_odds: Array, gain: Array, track: Array, terms: Array, fit: Array
) -> None:
    """Fold one sensor into states (n, d + d d) and log-odds (n).

    Term t belongs to track[t]. Its fit to the state so far, less its `fit` to the prior, is
    this sensor's share of log eta, the normaliser of the product.
    """
    n: Py_ssize_t = len(states)
    count: Py_ssize_t = len(terms)
    k: Py_ssize_t = terms.shape[1]
    d: Py_ssize_t = terms.shape[2] - 1
    state: p_double = doubles(states, n * (d + d * d))
    odds: p_double = doubles(log_odds, n)
    gained: p_double = doubles(gain, n)
    owner: p_Py_ssize_t = indices(track, count, 0, n - 1)
    rows: p_double = doubles(terms, count * k * (d + 1))
    alone: p_double = doubles(fit, count)
    with cython.nogil:
        for place in range(n):
            odds[place] += gained[place]
        for term in range(count):
            own: p_double = at(state, owner[term] * (d + d * d))
            odds[owner[term]] += absorb(own, at(rows, term * k * (d + 1)), k, d) - alone[term]
