"""Belief propagation between the tracks' hypotheses and the detections of every scan."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, indices, integers

from lmb_tracker.common.arrays import Array

TOLERANCE = 0.01


def refine(
    start: Array,
    log_weight: Array,
    choice: Array,
    log_odds: Array,
    pair_start: Array,
    detection: Array,
    messages: Array,
    m: Py_ssize_t,
    rounds: Py_ssize_t,
) -> tuple[Array, Array, Array, Array]:
    """Iterate from the `messages` (p) that the hypotheses' weights include. With B[pair] the
    weight of its track's hypotheses that take it,

        to_detection[pair] = B[pair] / to_track[pair] / (absence + weight of the track's others)
        to_track[pair]     = 1 / (1 + sum of to_detection over the detection's other pairs)

    All messages change together, so no order of tracks or scans matters. Returns each
    hypothesis's share of its track (h), the new log-odds (n), the detection that each track
    probably took in each scan or -1 (scans, n), and the probability that each is unexplained (m).
    """
    n: Py_ssize_t = len(log_odds)
    h: Py_ssize_t = len(log_weight)
    p: Py_ssize_t = len(detection)
    scans: Py_ssize_t = choice.shape[1]
    first: p_Py_ssize_t = indices(start, n + 1, 0, h)
    taken: p_Py_ssize_t = indices(choice, h * scans, -1, p - 1)
    first_pair: p_Py_ssize_t = indices(pair_start, scans * n + 1, 0, p)
    paired: p_Py_ssize_t = indices(detection, p, 0, m - 1)
    listed: p_double = doubles(log_weight, h)
    odds: p_double = doubles(log_odds, n)
    included: p_double = doubles(messages, p)

    shares, new_log_odds, unexplained = np.empty(h), np.empty(n), np.empty(m)
    matches, scratch, flags = np.empty((scans, n), np.intp), np.zeros(4 * p + m), np.ones(n, np.intp)
    share: p_double = doubles(shares, h)
    new_odds: p_double = doubles(new_log_odds, n)
    match: p_Py_ssize_t = integers(matches, scans * n)
    stale: p_Py_ssize_t = integers(flags, n)
    to_track: p_double = doubles(scratch, 4 * p + m)
    log_change: p_double = at(to_track, p)
    belief: p_double = at(to_track, 2 * p)
    to_detection: p_double = at(to_track, 3 * p)
    # A sum is held as its largest part and the rest, so that "all but one" never cancels.
    largest: p_double = at(to_track, 4 * p)
    rest: p_double = doubles(unexplained, m)
    tolerance: double = TOLERANCE
    changed: cython.bint = True
    pair: Py_ssize_t
    row: Py_ssize_t
    total: double
    others: double

    with cython.nogil:
        copy(to_track, included, p)
        while changed:
            for track in range(n):
                if not stale[track]:
                    continue
                stale[track] = 0
                scale: double = -1e300
                for one in range(first[track], first[track + 1]):
                    share[one] = listed[one]
                    for place in range(one * scans, (one + 1) * scans):
                        if taken[place] >= 0:
                            share[one] += log_change[taken[place]]
                    scale = max(scale, share[one])
                total = 0.0
                for one in range(first[track], first[track + 1]):
                    share[one] = exp(share[one] - scale)
                    total += share[one]
                for one in range(first[track], first[track + 1]):
                    share[one] /= total
                new_odds[track] = odds[track] + scale + log(total)
                absence: double = exp(max(-50.0, min(-new_odds[track], 300.0)))
                for scan in range(scans):
                    row = scan * n + track
                    for pair in range(first_pair[row], first_pair[row + 1]):
                        belief[pair] = 0.0
                    missed: double = absence
                    best: Py_ssize_t = -1
                    for one in range(first[track], first[track + 1]):
                        pair = taken[one * scans + scan]
                        if pair < 0:
                            missed += share[one]
                            continue
                        belief[pair] += share[one]
                        if best < 0 or belief[pair] > belief[best]:
                            best = pair
                    others = missed
                    for pair in range(first_pair[row], first_pair[row + 1]):
                        others += belief[pair] if pair != best else 0.0
                    total = others + (belief[best] if best >= 0 else 0.0)
                    for pair in range(first_pair[row], first_pair[row + 1]):
                        to_detection[pair] = belief[pair] / to_track[pair]
                        to_detection[pair] /= others if pair == best else total - belief[pair]
                    match[row] = paired[best] if total > 2.0 * missed else -1

            for node in range(m):
                largest[node] = 0.0
                rest[node] = 1.0
            for pair in range(p):
                rest[paired[pair]] += min(to_detection[pair], largest[paired[pair]])
                largest[paired[pair]] = max(to_detection[pair], largest[paired[pair]])
            changed = False
            for row in range(scans * n if rounds else 0):
                for pair in range(first_pair[row], first_pair[row + 1]):
                    others = rest[paired[pair]] + (largest[paired[pair]] - to_detection[pair])
                    if belief[pair] > 0.0 and abs(others * to_track[pair] - 1.0) > tolerance:
                        to_track[pair] = 1.0 / others
                        log_change[pair] = -log(others * included[pair])
                        stale[row % n] = 1
                        changed = True
            rounds -= 1
        for node in range(m):
            rest[node] = 1.0 / (rest[node] + largest[node])
    return shares, new_log_odds, matches, unexplained
