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
    """In place, the likeliest of each detection's tracks takes over the tentative ones' existence."""
    likeliest: Py_ssize_t[:] = np.full(detections, -1)
    for track in range(len(match)):
        if match[track] >= 0:
            leader = likeliest[match[track]]
            if leader < 0 or log_odds[track] > log_odds[leader]:
                likeliest[match[track]] = track
    for track in range(len(match)):
        if match[track] < 0 or ids[track] or log_odds[track] > 0.0:
            continue
        leader = likeliest[match[track]]
        if leader != track:
            both = 1.0 / (1.0 + exp(-log_odds[leader])) + 1.0 / (1.0 + exp(-log_odds[track]))
            both = min(both, _MOST_POOLED)
            log_odds[leader] = max(log_odds[leader], log(both / (1.0 - both)))
            log_odds[track] = _GONE
