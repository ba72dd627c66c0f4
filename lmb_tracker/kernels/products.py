"""Products of Gaussians."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import log
from cython.cimports.lmb_tracker.kernels.gaussian import absorb, factorise, whiten
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, indices

from lmb_tracker.common.arrays import Array


def multiply(
    states: Array, log_odds: Array, gain: Array, start: Array, terms: Array, fit: Array
) -> None:
    """Fold one sensor into states (n, d + d d) and log-odds (n).

    A term's fit to the state so far, less its `fit` to the prior, is
    this sensor's share of log eta, the normaliser of the product.
    """
    n: Py_ssize_t = len(states)
    count: Py_ssize_t = len(terms)
    k: Py_ssize_t = terms.shape[1]
    d: Py_ssize_t = terms.shape[2] - 1
    state: p_double = doubles(states, n * (d + d * d))
    odds: p_double = doubles(log_odds, n)
    gained: p_double = doubles(gain, n)
    first: p_Py_ssize_t = indices(start, n + 1, 0, count)
    rows: p_double = doubles(terms, count * k * (d + 1))
    alone: p_double = doubles(fit, count)
    with cython.nogil:
        for track in range(n):
            odds[track] += gained[track]
            own: p_double = at(state, track * (d + d * d))
            for term in range(first[track], first[track + 1]):
                odds[track] += absorb(own, at(rows, term * k * (d + 1)), k, d) - alone[term]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_inverse(
    out: p_double, state: p_double, weight: double, scratch: p_double, d: Py_ssize_t
) -> double:
    """Add weight x (P^-1 m, P^-1) to `out`. Returns log det P^(-1/2) - m' P^-1 m / 2."""
    root: p_double = at(scratch, d * d)
    copy(scratch, at(state, d), d * d)
    constant: double = log(max(factorise(scratch, d), 1e-300))
    for row in range(d):
        for column in range(d):
            root[row * (d + 1) + column] = 1.0 if row == column else 0.0
        root[row * (d + 1) + d] = state[row]
    whiten(scratch, root, d, d + 1)
    for row in range(d):
        line: p_double = at(root, row * (d + 1))
        constant -= 0.5 * line[d] * line[d]
        for one in range(row + 1):
            out[one] += weight * line[one] * line[d]
            for other in range(row + 1):
                out[d + one * d + other] += weight * (line[one] * line[other])
    return constant


def geometric_mean(states: Array, weight: Array, d: Py_ssize_t) -> tuple[Array, Array]:
    """prod(N_s^weight_s) / eta for states (scans, n, d + d d). Returns its states and log eta."""
    scans: Py_ssize_t = len(weight)
    n: Py_ssize_t = weight.shape[1]
    size: Py_ssize_t = d + d * d
    source: p_double = doubles(states, scans * n * size)
    share: p_double = doubles(weight, scans * n)
    means, log_etas, scratch = np.zeros((n, size)), np.zeros(n), np.empty(3 * size)
    out: p_double = doubles(means, n * size)
    log_eta: p_double = doubles(log_etas, n)
    information: p_double = doubles(scratch, 3 * size)
    work: p_double = at(information, size)
    with cython.nogil:
        for track in range(n):
            for place in range(size):
                information[place] = 0.0
            for scan in range(scans):
                row: Py_ssize_t = scan * n + track
                log_eta[track] += share[row] * _add_inverse(
                    information, at(source, row * size), share[row], work, d
                )
            # Inverting the information form gives the moments, and the rest of log eta.
            rest: double = _add_inverse(at(out, track * size), information, 1.0, work, d)
            for place in range(d):
                rest += information[place] * out[track * size + place]
            log_eta[track] += rest
    return means, log_etas
