"""Gibbs sampling of joint multi-sensor associations."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, longlong, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.pointers import doubles, indices, integers

from lmb_tracker.common.arrays import Array


def sample(
    cluster_start: Array,
    tracks: Array,
    start: Array,
    weight: Array,
    claims: Array,
    detections: Py_ssize_t,
    keys: Array,
    samples: Py_ssize_t,
    seed: longlong,
) -> Array:
    """The probability of each track's options, over the distinct samples of its cluster.

    `tracks` lists the clusters' members. Option o claims detection claims[o, s] of scan s, or
    none (-1), and each track has one that claims nothing. `keys` are random, below 2^40, and
    identify a sample by their sum. In the first sweep each track takes its heaviest free option.
    """
    clusters: Py_ssize_t = len(cluster_start) - 1
    n: Py_ssize_t = len(tracks)
    options: Py_ssize_t = len(weight)
    scans: Py_ssize_t = claims.shape[1]
    first_member: p_Py_ssize_t = indices(cluster_start, clusters + 1, 0, n)
    member: p_Py_ssize_t = indices(tracks, n, 0, n - 1)
    first: p_Py_ssize_t = indices(start, n + 1, 0, options)
    share: p_double = doubles(weight, options)
    claim: p_Py_ssize_t = indices(claims, options * scans, -1, detections - 1)
    key: p_double = doubles(keys, options)

    slots: Py_ssize_t = 2 * samples + 1
    history = np.empty(samples * np.diff(cluster_start).max(), np.intp)
    holders, marginal = np.full(detections, -1, np.intp), np.zeros(options)
    table, log_weights, free_weights = np.empty(slots), np.empty(samples), np.empty(options)
    taken: p_Py_ssize_t = integers(history, len(history))
    holder: p_Py_ssize_t = integers(holders, detections)
    result: p_double = doubles(marginal, options)
    seen: p_double = doubles(table, slots)
    log_weight: p_double = doubles(log_weights, samples)
    free: p_double = doubles(free_weights, options)
    option: Py_ssize_t
    track: Py_ssize_t
    slot: Py_ssize_t
    total: double

    with cython.nogil:
        for cluster in range(clusters):
            size: Py_ssize_t = first_member[cluster + 1] - first_member[cluster]
            if size == 1:  # Its options are all the samples that there are.
                track = member[first_member[cluster]]
                total = 0.0
                for option in range(first[track], first[track + 1]):
                    total += share[option]
                for option in range(first[track], first[track + 1]):
                    result[option] = share[option] / total
                continue
            distinct: Py_ssize_t = 0
            heaviest: double = -1e300
            for slot in range(slots):
                seen[slot] = 0.0
            for sweep in range(samples):
                identity: double = 1.0
                for place in range(size):
                    track = member[first_member[cluster] + place]
                    total = 0.0
                    chosen: Py_ssize_t = first[track]
                    for option in range(first[track], first[track + 1]):
                        free[option] = share[option]
                        for scan in range(scans):
                            detection: Py_ssize_t = claim[option * scans + scan]
                            if detection >= 0 and holder[detection] == track:
                                holder[detection] = -1
                            if detection >= 0 and holder[detection] >= 0:
                                free[option] = 0.0
                        total += free[option]
                        if free[option] > free[chosen]:
                            chosen = option
                    if sweep:
                        seed = seed * 48271 % 2147483647  # Park and Miller's generator
                        total *= seed / 2147483647.0
                        for option in range(first[track], first[track + 1]):
                            total -= free[option]
                            if total < 0.0:
                                chosen = option
                                break
                    for scan in range(scans):
                        if claim[chosen * scans + scan] >= 0:
                            holder[claim[chosen * scans + scan]] = track
                    taken[distinct * size + place] = chosen
                    identity += key[chosen]
                slot = cython.cast(Py_ssize_t, identity % slots)
                while seen[slot] != 0.0 and seen[slot] != identity:
                    slot = (slot + 1) % slots
                if seen[slot] == 0.0:
                    seen[slot] = identity
                    log_weight[distinct] = 0.0
                    for place in range(size):
                        log_weight[distinct] += log(share[taken[distinct * size + place]])
                    heaviest = max(heaviest, log_weight[distinct])
                    distinct += 1

            total = 0.0
            for sweep in range(distinct):
                total += exp(log_weight[sweep] - heaviest)
            for sweep in range(distinct):
                probability: double = exp(log_weight[sweep] - heaviest) / total
                for place in range(size):
                    result[taken[sweep * size + place]] += probability
    return marginal
