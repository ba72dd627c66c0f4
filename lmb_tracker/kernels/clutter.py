"""What a detection's score, and the boxes that it lies in, say of its being clutter."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import exp, log, pi, sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import factorise
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    copy,
    doubles,
    doubles_in,
    flags,
    integers,
    room,
)

from lmb_tracker.common.arrays import Array


def score_odds(score: Array, even_score: Array, surest: double) -> Array:
    """logit(score) - logit(even score), within +-`surest`. A score of 1 stands for none."""
    m: Py_ssize_t = len(score)
    odds = np.empty(m)
    given, even, out = doubles(score, m), doubles(even_score, m), doubles(odds, m)
    for one in range(m):
        held = min(max(given[one], 1e-6), 1.0 - 1e-6)
        found = log(held * (1.0 - even[one]) / ((1.0 - held) * even[one]))
        out[one] = 0.0 if given[one] == 1.0 else min(max(found, -surest), surest)
    return odds


def weigh_by_score(
    density: Array, odds: Array, can_start: cython.bint, may_start: Array | None
) -> None:
    """Scale the clutter density in place: up for a low score, and down for a high one.

    It is not lowered for a detection that can start no track, as its object may well have none.
    """
    m: Py_ssize_t = len(density)
    out, real = doubles(density, m), doubles(odds, m)
    all_may: cython.bint = may_start is None
    may: cython.p_uchar = cython.NULL if all_may else flags(may_start, m)
    for one in range(m):
        if real[one] < 0.0 or (can_start and (all_may or may[one])):
            out[one] *= exp(-2.0 * real[one])


def add_strays(density: Array, overlaps: Array, noise: Array, rate: double, spread: double) -> None:
    """Add `rate` N(0; 0, spread^2 R) for each box that a detection lies in."""
    m: Py_ssize_t = len(density)
    k: Py_ssize_t = noise.shape[1]
    stride: Py_ssize_t = k * k if len(noise) == m else 0
    out, count, scratch = doubles(density, m), integers(overlaps, m), room(k * k)
    errors, factor = doubles(noise, m * stride if stride else k * k), doubles_in(scratch)
    for _ in range(k):
        rate /= spread * sqrt(2.0 * pi)
    for one in range(m):
        if count[one]:
            copy(factor, at(errors, one * stride), k * k)
            out[one] += rate * count[one] * factorise(factor, k)
