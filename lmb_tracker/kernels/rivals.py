"""Tracks that would each explain the same detection, of which at most one can be its object."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.views import Indices, MutableVector, Vector

_MOST_POOLED = cython.declare(double, 0.99)
_GONE = cython.declare(double, -30.0)  # log-odds


def pool(log_odds: MutableVector, match: Indices, ids: Vector, detections: Py_ssize_t) -> None:
    """In place. Each detection's leader is its likeliest track with an id, or else of all."""
    leaders: Py_ssize_t[:] = np.full(detections, -1)
    for track in range(len(match)):
        if match[track] < 0:
            continue
        leader = leaders[match[track]]
        if leader < 0 or _rank(log_odds[track], ids[track]) > _rank(log_odds[leader], ids[leader]):
            leaders[match[track]] = track
    for track in range(len(match)):
        if match[track] < 0 or ids[track]:
            continue
        leader = leaders[match[track]]
        if leader != track and min(log_odds[track], log_odds[leader]) < 0.0:
            both = 1.0 / (1.0 + exp(-log_odds[leader])) + 1.0 / (1.0 + exp(-log_odds[track]))
            both = min(both, _MOST_POOLED)
            log_odds[leader] = max(log_odds[leader], log(both / (1.0 - both)))
            log_odds[track] = _GONE


@cython.cfunc
@cython.exceptval(check=False)
def _rank(log_odds: double, number: double) -> double:
    return log_odds if number else log_odds + 2.0 * _GONE
