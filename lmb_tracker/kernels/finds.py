"""Count a sensor's chances to find what other sensors follow, and its finds."""

from __future__ import annotations

import cython
from cython import Py_ssize_t, double
from cython.cimports.lmb_tracker.kernels.views import (
    FlagMatrix,
    Indices,
    MutableMatrices,
    Vector,
)


def count_finds(
    counts: MutableMatrices,
    sensor: Py_ssize_t,
    period: double,
    detectable: double,
    exposure: Vector,
    shadow: Vector,
    match: Indices,
    profile: Indices,
    is_followed: FlagMatrix,
) -> None:
    """Add a scan to `counts`: finds, then chances [sensor, profile]. Profile 0 pools them all."""
    for track in range(len(match)):
        is_vouched_for: cython.bint = False
        for other in range(is_followed.shape[1]):
            is_vouched_for |= other != sensor and is_followed[track, other] != 0
        if not is_vouched_for:
            continue
        found = period * (match[track] >= 0)
        chance = period * detectable * (1.0 if found else exposure[track] * (1.0 - shadow[track]))
        counts[0, sensor, 0] += found
        counts[1, sensor, 0] += chance
        if profile[track]:
            counts[0, sensor, profile[track]] += found
            counts[1, sensor, profile[track]] += chance
