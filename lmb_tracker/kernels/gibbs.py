"""Gibbs sampling of joint multi-sensor associations."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.pointers import doubles, indices, integers

from lmb_tracker.common.arrays import Array


def sample_cluster(
    tracks: Array,
    start: Array,
    weight: Array,
    claims: Array,
    holders: Array,
    keys: Array,
    uniforms: Array,
    marginal: Array,
) -> None:
    """Add to `marginal` the probability of each option of `tracks`, over the distinct samples.

    Option o claims detection claims[o, s] of scan s, or none (-1), and each track has one that
    claims nothing. `holders` is -1 for each detection; `keys` are random, below 2^40, and
    identify a sample by their sum. Each row of `uniforms` (samples, tracks) drives one sweep. In
    the first, each track takes its heaviest free option.
    """
    size: Py_ssize_t = len(tracks)
    n: Py_ssize_t = len(start) - 1
    options: Py_ssize_t = len(weight)
    scans: Py_ssize_t = claims.shape[1]
    samples: Py_ssize_t = len(uniforms)
    member: p_Py_ssize_t = indices(tracks, size, 0, n - 1)
    first: p_Py_ssize_t = integers(start, n + 1)
    share: p_double = doubles(weight, options)
    claim: p_Py_ssize_t = integers(claims, options * scans)
    holder: p_Py_ssize_t = integers(holders, len(holders))
    key: p_double = doubles(keys, options)
    draw: p_double = doubles(uniforms, samples * size)
    result: p_double = doubles(marginal, options)

    slots: Py_ssize_t = 2 * samples + 1
    history, table = np.empty((samples, size), np.intp), np.zeros(slots)
    log_weights, free_weights = np.empty(samples), np.empty(options)
    taken: p_Py_ssize_t = integers(history, samples * size)
    seen: p_double = doubles(table, slots)
    log_weight: p_double = doubles(log_weights, samples)
    free: p_double = doubles(free_weights, options)
    distinct: Py_ssize_t = 0
    heaviest: double = -1e300
    option: Py_ssize_t

    with cython.nogil:
        for sweep in range(samples):
            identity: double = 1.0
            for place in range(size):
                track: Py_ssize_t = member[place]
                total: double = 0.0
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
                    total *= draw[sweep * size + place]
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
            slot: Py_ssize_t = cython.cast(Py_ssize_t, identity % slots)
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
