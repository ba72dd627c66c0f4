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
    log-odds (n), the detection that each track probably took in each scan or -1 (scans, n), the
    probability that each detection is unexplained (m), and to_track (p).
    """
    n: Py_ssize_t = len(log_odds)
    h: Py_ssize_t = len(log_weight)
    p: Py_ssize_t = len(detection)
    scans: Py_ssize_t = choice.shape[1]
    first: p_Py_ssize_t = indices(start, n + 1, 0, h)
    taken: p_Py_ssize_t = indices(choice, h * scans, -1, p - 1)
    first_pair: p_Py_ssize_t = indices(pair_start, scans * n + 1, 0, p)
    paired: p_Py_ssize_t = indices(detection, p, 0, m - 1)
    clusters: Py_ssize_t = len(cluster_start) - 1
    first_turn: p_Py_ssize_t = indices(cluster_start, clusters + 1, 0, n)
    turns: p_Py_ssize_t = indices(order, n, 0, n - 1)
    listed: p_double = doubles(log_weight, h)
    odds: p_double = doubles(log_odds, n)
    included: p_double = doubles(messages, p)

    shares, new_log_odds, totals = np.empty(h), np.empty(n), np.ones(m)
    matches, scratch = np.empty((scans, n), np.intp), np.zeros(4 * p)
    chains = np.full(p + m, -1, np.intp)
    share: p_double = doubles(shares, h)
    new_odds: p_double = doubles(new_log_odds, n)
    claimed: p_double = doubles(totals, m)
    match: p_Py_ssize_t = integers(matches, scans * n)
    # The first p entries link each pair to its detection's next; the rest head the detections.
    chain: p_Py_ssize_t = integers(chains, p + m)
    to_track: p_double = doubles(scratch, 4 * p)
    log_change: p_double = at(to_track, p)
    belief: p_double = at(to_track, 2 * p)
    to_detection: p_double = at(to_track, 3 * p)
    tolerance: double = TOLERANCE
    cluster: Py_ssize_t = 0
    sweep: Py_ssize_t = 0
    pair: Py_ssize_t
    row: Py_ssize_t
    total: double
    others: double

    with cython.nogil:
        copy(to_track, included, p)
        while cluster < clusters:
            settled: cython.bint = sweep > 0
            for turn in range(first_turn[cluster], first_turn[cluster + 1]):
                track: Py_ssize_t = turns[turn]
                stale: cython.bint = sweep == 0
                for scan in range(scans if sweep else 0):
                    for pair in range(
                        first_pair[scan * n + track], first_pair[scan * n + track + 1]
                    ):
                        if not belief[pair] > 0.0:
                            continue
                        others = 1.0
                        rival: Py_ssize_t = chain[p + paired[pair]]
                        while rival >= 0:
                            others += to_detection[rival] if rival != pair else 0.0
                            rival = chain[rival]
                        if abs(others * to_track[pair] - 1.0) > tolerance:
                            to_track[pair] = 1.0 / others
                            log_change[pair] = -log(others * included[pair])
                            stale = True
                if not stale:
                    continue
                settled = False

                scale: double = -1e300
                for one in range(first[track], first[track + 1]):
                    share[one] = listed[one]
                    for place in range(one * scans, (one + 1) * scans):
                        if taken[place] >= 0:
                            share[one] += log_change[taken[place]]
                    scale = max(scale, share[one])
                total = 0.0
                for one in range(first[track], first[track + 1]):
                    share[one] = exp(max(share[one] - scale, -200.0))
                    total += share[one]
                for one in range(first[track], first[track + 1]):
                    share[one] /= total
                new_odds[track] = odds[track] + scale + log(total)
                absence: double = exp(max(-50.0, min(-new_odds[track], 300.0)))

                for scan in range(scans):
                    row = scan * n + track
                    for pair in range(first_pair[row], first_pair[row + 1]):
                        belief[pair] = 0.0
                    missed: double = 0.0
                    best: Py_ssize_t = -1
                    for one in range(first[track], first[track + 1]):
                        pair = taken[one * scans + scan]
                        if pair < 0:
                            missed += share[one]
                            continue
                        if sweep == 0 and belief[pair] == 0.0:
                            chain[pair] = chain[p + paired[pair]]
                            chain[p + paired[pair]] = pair
                        belief[pair] += share[one]
                        if best < 0 or belief[pair] > belief[best]:
                            best = pair
                    # Only for the heaviest pair could "total minus own" cancel.
                    others = absence + missed
                    for pair in range(first_pair[row], first_pair[row + 1]):
                        others += belief[pair] if pair != best else 0.0
                    total = others + (belief[best] if best >= 0 else 0.0)
                    for pair in range(first_pair[row], first_pair[row + 1]):
                        rest: double = others if pair == best else total - belief[pair]
                        to_detection[pair] = min(belief[pair] / (to_track[pair] * rest), 1e100)
                    match[row] = paired[best] if best >= 0 and missed < 0.5 else -1
            sweep += 1
            if settled or sweep > rounds:
                cluster, sweep = cluster + 1, 0
        for pair in range(p):
            claimed[paired[pair]] += to_detection[pair]
        for pair in range(p):
            if belief[pair] == 0.0:
                to_track[pair] = 1.0 / claimed[paired[pair]]
    return shares, new_log_odds, matches, 1.0 / totals, scratch[:p]
