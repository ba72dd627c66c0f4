"""Belief propagation between the tracks' hypotheses and the detections of every scan."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    copy,
    doubles,
    groups,
    indices,
    integers,
    integers_in,
    room,
    section,
)

from lmb_tracker.common.arrays import Array

TOLERANCE = 0.01


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _weigh(
    share: p_double,
    log_weight: p_double,
    taken: p_Py_ssize_t,
    log_change: p_double,
    first: Py_ssize_t,
    end: Py_ssize_t,
    scans: Py_ssize_t,
) -> double:
    """Share a track among its hypotheses, first to end. Returns the log of their total weight."""
    scale: double = -1e300
    for one in range(first, end):
        weight: double = log_weight[one]
        for place in range(one * scans, (one + 1) * scans):
            weight += log_change[taken[place] + 1]
        share[one], scale = weight, max(scale, weight)
    if end - first == 1:
        share[first] = 1.0
        return scale
    total: double = 0.0
    for one in range(first, end):
        share[one] = exp(max(share[one] - scale, -200.0))
        total += share[one]
    for one in range(first, end):
        share[one] /= total
    return scale + log(total)


def refine(
    start: Array,
    log_weight: Array,
    choice: Array,
    log_odds: Array,
    pair_start: Array,
    detection: Array,
    messages: Array,
    m: Py_ssize_t,
    cluster_start: Array,
    order: Array,
    rounds: Py_ssize_t,
) -> tuple[Array, Array, Array, Array, Array]:
    """Iterate from the `messages` (p) that the hypotheses' weights include. With B[pair] the
    weight of its track's hypotheses that take it,

        to_detection[pair] = B[pair] / to_track[pair] / (absence + weight of the track's others)
        to_track[pair]     = 1 / (1 + sum of to_detection over the detection's other pairs)

    A cluster's tracks take turns in `order`: if two that want the same detections moved together,
    both would yield, then both claim. Returns each hypothesis's share of its track (h), the new
    log-odds (n), the pair that each track probably took in each scan or -1 (scans, n), the
    probability that each detection is unexplained (m), and to_track (p).
    """
    n: Py_ssize_t = len(log_odds)
    h: Py_ssize_t = len(log_weight)
    p: Py_ssize_t = len(detection)
    scans: Py_ssize_t = choice.shape[1]
    first: p_Py_ssize_t = groups(start, n, h)
    taken: p_Py_ssize_t = indices(choice, h * scans, -1, p - 1)
    first_pair: p_Py_ssize_t = groups(pair_start, n * scans, p)
    paired: p_Py_ssize_t = indices(detection, p, 0, m - 1)
    clusters: Py_ssize_t = len(cluster_start) - 1
    first_turn: p_Py_ssize_t = groups(cluster_start, clusters, n)
    turns: p_Py_ssize_t = indices(order, n, 0, n - 1)
    listed: p_double = doubles(log_weight, h)
    odds: p_double = doubles(log_odds, n)
    included: p_double = doubles(messages, p)

    shares, new_log_odds, unexplained = np.empty(h), np.empty(n), np.empty(m)
    matches, scratch = np.empty((scans, n), np.intp), np.zeros(4 * p + 2)
    chains = room(p + 1 + m)
    share: p_double = doubles(shares, h)
    new_odds: p_double = doubles(new_log_odds, n)
    free: p_double = doubles(unexplained, m)
    match: p_Py_ssize_t = integers(matches, scans * n)
    to_track: p_double = doubles(scratch, 4 * p + 2)
    to_detection: p_double = at(to_track, p)
    # These count pairs from 1, so that 0 takes the misses, or ends a detection's chain of pairs.
    log_change: p_double = at(to_detection, p)
    belief: p_double = at(log_change, p + 1)
    following: p_Py_ssize_t = integers_in(chains)
    head: p_Py_ssize_t = section(following, p + 1)
    tolerance: double = TOLERANCE
    cluster: Py_ssize_t = 0
    sweep: Py_ssize_t = 0
    pair: Py_ssize_t
    row: Py_ssize_t
    track: Py_ssize_t
    others: double

    with cython.nogil:
        copy(to_track, included, p)
        while cluster < clusters:
            settled: cython.bint = sweep > 0
            for turn in range(first_turn[cluster], first_turn[cluster + 1]):
                track = turns[turn]
                low: Py_ssize_t = first_pair[track * scans]
                high: Py_ssize_t = first_pair[(track + 1) * scans]
                stale: cython.bint = sweep == 0
                for pair in range(low, high if sweep else low):
                    if not belief[pair + 1] > 0.0:
                        continue
                    others = 1.0
                    rival: Py_ssize_t = head[paired[pair]]
                    while rival:
                        others += to_detection[rival - 1] if rival - 1 != pair else 0.0
                        rival = following[rival]
                    if abs(others * to_track[pair] - 1.0) > tolerance:
                        to_track[pair] = 1.0 / others
                        log_change[pair + 1] = -log(others * included[pair])
                        stale = True
                if not stale:
                    continue
                settled = False

                new_odds[track] = odds[track] + _weigh(
                    share, listed, taken, log_change, first[track], first[track + 1], scans
                )
                absence: double = exp(max(-50.0, min(-new_odds[track], 300.0)))
                for pair in range(low, high):
                    belief[pair + 1] = 0.0
                for one in range(first[track], first[track + 1]):
                    for place in range(one * scans, (one + 1) * scans):
                        belief[taken[place] + 1] += share[one]
                for row in range(track * scans, (track + 1) * scans):
                    for pair in range(first_pair[row], first_pair[row + 1]):
                        if not belief[pair + 1] > 0.0:
                            continue
                        if sweep == 0:
                            following[pair + 1], head[paired[pair]] = head[paired[pair]], pair + 1
                        others = 1.0 - belief[pair + 1]
                        if others < 1e-6:  # "Total minus own" has cancelled.
                            others = 0.0
                            for one in range(first[track], first[track + 1]):
                                others += share[one] * (taken[(one - track) * scans + row] != pair)
                        others = to_track[pair] * (absence + others)
                        to_detection[pair] = min(belief[pair + 1] / others, 1e100)
            sweep += 1
            if settled or sweep > rounds:
                cluster, sweep = cluster + 1, 0

        for place in range(m):
            free[place] = 1.0
        for pair in range(p):
            free[paired[pair]] += to_detection[pair]
        for place in range(m):
            free[place] = 1.0 / free[place]
        for track in range(n):
            for scan in range(scans):
                row = track * scans + scan
                best: Py_ssize_t = first_pair[row]
                detected: double = 0.0
                for pair in range(first_pair[row], first_pair[row + 1]):
                    detected += belief[pair + 1]
                    best = pair if belief[pair + 1] > belief[best + 1] else best
                    to_track[pair] = to_track[pair] if belief[pair + 1] else free[paired[pair]]
                match[scan * n + track] = best if detected > 0.5 else -1
    return shares, new_log_odds, matches, unexplained, scratch[:p]
