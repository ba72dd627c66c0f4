"""Reduce each track's mixture to one Gaussian, or a few."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.lmb_tracker.kernels.gaussian import (
    absorb,
    accumulate,
    centre,
    factorise,
    normalise,
    whiten,
)
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, groups, integers

from lmb_tracker.common.arrays import Array


def match_moments(
    covariance: Array, start: Array, terms: Array, weight: Array, miss: Array
) -> Array:
    """The weak marginal of the prior, weighted `miss`, and its update by each weighted term.

    Returns states (n, d + d d).
    """
    n: Py_ssize_t = len(covariance)
    p: Py_ssize_t = len(terms)
    k: Py_ssize_t = terms.shape[1]
    d: Py_ssize_t = covariance.shape[1]
    size: Py_ssize_t = d + d * d
    spread: p_double = doubles(covariance, n * d * d)
    first: p_Py_ssize_t = groups(start, n, p)
    rows: p_double = doubles(terms, p * k * (d + 1))
    share: p_double = doubles(weight, p)
    missed: p_double = doubles(miss, n)
    states, scratch = np.zeros((n, size)), np.empty(size)
    out: p_double = doubles(states, n * size)
    state: p_double = doubles(scratch, size)
    with cython.nogil:
        for track in range(n):
            moments: p_double = at(out, track * size)
            total: double = missed[track]
            centre(state, at(spread, track * d * d), d)
            accumulate(moments, state, total, d)
            for pair in range(first[track], first[track + 1]):
                centre(state, at(spread, track * d * d), d)
                absorb(state, at(rows, pair * k * (d + 1)), k, d)
                accumulate(moments, state, share[pair], d)
                total += share[pair]
            normalise(moments, total, d)
    return states


def condense(
    start: Array, weight: Array, states: Array, d: Py_ssize_t, most: Py_ssize_t, near: double
) -> tuple[Array, Array, Array, Array]:
    """Keep at most `most` Gaussians a track. Weights of a track must sum to 1.

    The heaviest takes in those within `near` of its standard deviations, and so on down. The
    last place takes in all that remain, so the mixture's moments are kept.
    Returns the new count, weight and states, as shifts from the mean of their whole mixture,
    and the state of each whole mixture.
    """
    n: Py_ssize_t = len(start) - 1
    count: Py_ssize_t = len(weight)
    size: Py_ssize_t = d + d * d
    first: p_Py_ssize_t = groups(start, n, count)
    source: p_double = doubles(states, count * size)
    remaining, scratch = weight.copy(), np.empty(size)
    room: Py_ssize_t = min(count, n * most)
    counts, weights = np.empty(n, np.intp), np.zeros(room)
    condensed, wholes = np.zeros((room, size)), np.zeros((n, size))
    left: p_double = doubles(remaining, count)
    gap: p_double = doubles(scratch, size)
    factor: p_double = at(gap, d)
    new_count: p_Py_ssize_t = integers(counts, n)
    share: p_double = doubles(weights, room)
    out: p_double = doubles(condensed, room * size)
    whole: p_double = doubles(wholes, n * size)
    kept: Py_ssize_t = 0
    with cython.nogil:
        for track in range(n):
            if first[track + 1] - first[track] == 1:
                copy(at(whole, track * size), at(source, first[track] * size), size)
                centre(at(out, kept * size), at(source, first[track] * size + d), d)
                new_count[track], share[kept] = 1, 1.0
                kept += 1
                continue
            earlier: Py_ssize_t = kept
            for slot in range(min(most, first[track + 1] - first[track])):
                head: Py_ssize_t = first[track]
                for other in range(first[track], first[track + 1]):
                    if left[other] > left[head]:
                        head = other
                if not left[head] > 1e-12:
                    break
                copy(factor, at(source, head * size + d), d * d)
                factorise(factor, d)
                for other in range(first[track], first[track + 1]):
                    if left[other] == 0.0:
                        continue
                    squared: double = 0.0
                    if slot < most - 1 and other != head:
                        for place in range(d):
                            gap[place] = source[other * size + place] - source[head * size + place]
                        whiten(factor, gap, d, 1)
                        for place in range(d):
                            squared += gap[place] * gap[place]
                    if squared <= near * near:
                        accumulate(at(out, kept * size), at(source, other * size), left[other], d)
                        share[kept] += left[other]
                        left[other] = 0.0
                normalise(at(out, kept * size), share[kept], d)
                kept += 1
            total: double = 0.0
            for other in range(earlier, kept):
                accumulate(at(whole, track * size), at(out, other * size), share[other], d)
                total += share[other]
            normalise(at(whole, track * size), total, d)
            for other in range(earlier, kept):
                for place in range(d):
                    out[other * size + place] -= whole[track * size + place]
            new_count[track] = kept - earlier
    return counts, weights[:kept], condensed[:kept], wholes
