"""Gibbs sampling of joint multi-sensor associations."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, longlong, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    doubles,
    groups,
    indices,
    integers,
    section,
)

from lmb_tracker.common.arrays import Array


def _claimants(claims: Array, detections: Py_ssize_t) -> tuple[Array, Array]:
    """The options that claim each detection: where they start, and which they are."""
    options: Py_ssize_t = len(claims)
    scans: Py_ssize_t = claims.shape[1]
    claim: p_Py_ssize_t = indices(claims, options * scans, -1, detections - 1)
    starts, listed = np.zeros(detections + 3, np.intp), np.empty(options * scans, np.intp)
    first: p_Py_ssize_t = integers(starts, detections + 3)
    claimant: p_Py_ssize_t = integers(listed, options * scans)
    with cython.nogil:
        for place in range(options * scans):
            first[claim[place] + 3] += 1
        for place in range(detections + 2):
            first[place + 1] += first[place]
        for option in range(options):
            for place in range(option * scans, (option + 1) * scans):
                claimant[first[claim[place] + 2]] = option
                first[claim[place] + 2] += 1
    return starts[1:-1], listed


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _block(
    blocked: p_Py_ssize_t,
    stale: p_Py_ssize_t,
    owner: p_Py_ssize_t,
    first: p_Py_ssize_t,
    claimant: p_Py_ssize_t,
    track: Py_ssize_t,
    detection: Py_ssize_t,
    change: Py_ssize_t,
) -> cython.void:
    """Tell rivals' options that a track has taken (1) or left (-1) a detection, if any."""
    if detection >= 0:
        for place in range(first[detection], first[detection + 1]):
            if owner[claimant[place]] != track:
                blocked[claimant[place]] += change
                stale[owner[claimant[place]]] = 1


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

    Most draws change nothing, so a track's conditional distribution is kept until a rival moves.
    """
    clusters: Py_ssize_t = len(cluster_start) - 1
    n: Py_ssize_t = len(tracks)
    options: Py_ssize_t = len(weight)
    scans: Py_ssize_t = claims.shape[1]
    first_member: p_Py_ssize_t = groups(cluster_start, clusters, n)
    member: p_Py_ssize_t = indices(tracks, n, 0, n - 1)
    first: p_Py_ssize_t = groups(start, n, options)
    share: p_double = doubles(weight, options)
    claim: p_Py_ssize_t = integers(claims, options * scans)
    key: p_double = doubles(keys, options)

    claimant_start, claimants = _claimants(claims, detections)
    column: p_Py_ssize_t = integers(claimant_start, detections + 1)
    claimant: p_Py_ssize_t = integers(claimants, options * scans)

    slots: Py_ssize_t = 2 * samples + 1
    history = np.empty(samples * np.diff(cluster_start).max(), np.intp)
    marginal, counts = np.zeros(options), np.zeros(2 * options + 2 * n, np.intp)
    scratch = np.zeros(slots + samples + 3 * n)
    taken: p_Py_ssize_t = integers(history, len(history))
    result: p_double = doubles(marginal, options)
    owner: p_Py_ssize_t = integers(counts, len(counts))
    blocked: p_Py_ssize_t = section(owner, options)  # how many of its detections rivals hold
    current: p_Py_ssize_t = section(blocked, options)
    stale: p_Py_ssize_t = section(current, n)
    seen: p_double = doubles(scratch, len(scratch))
    log_weight: p_double = at(seen, slots)
    # The weight of a track's free options, and the span of it that its current one has.
    free: p_double = at(log_weight, samples)
    low: p_double = at(free, n)
    high: p_double = at(low, n)
    option: Py_ssize_t
    track: Py_ssize_t
    slot: Py_ssize_t
    total: double

    with cython.nogil:
        for track in range(n):
            stale[track] = 1
            for option in range(first[track], first[track + 1]):
                owner[option] = track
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
            identity: double = 1.0
            for sweep in range(samples):
                previous: double = identity
                for place in range(size):
                    track = member[first_member[cluster] + place]
                    chosen: Py_ssize_t = first[track]
                    if stale[track]:
                        total = 0.0
                        for option in range(first[track], first[track + 1]):
                            if not blocked[option]:
                                total += share[option]
                                if blocked[chosen] or share[option] > share[chosen]:
                                    chosen = option
                        free[track], high[track], stale[track] = total, 0.0, 0
                    if sweep:
                        seed = seed * 48271 % 2147483647  # Park and Miller's generator
                        draw: double = free[track] * (seed / 2147483647.0)
                        if low[track] <= draw < high[track]:
                            continue
                        total = 0.0
                        for option in range(first[track], first[track + 1]):
                            if not blocked[option] and total <= draw:
                                chosen, low[track] = option, total
                                total += share[option]
                        high[track] = total
                    left: Py_ssize_t = current[track]
                    current[track] = chosen
                    identity += key[chosen] - (key[left] if sweep else 0.0)
                    for scan in range(scans):
                        released: Py_ssize_t = claim[left * scans + scan] if sweep else -1
                        held: Py_ssize_t = claim[chosen * scans + scan]
                        if held != released:
                            _block(blocked, stale, owner, column, claimant, track, released, -1)
                            _block(blocked, stale, owner, column, claimant, track, held, 1)
                if sweep and identity == previous:
                    continue
                slot = cython.cast(longlong, identity) % slots
                while seen[slot] != 0.0 and seen[slot] != identity:
                    slot = (slot + 1) % slots
                if seen[slot] == 0.0:
                    seen[slot] = identity
                    log_weight[distinct] = 0.0
                    for place in range(size):
                        option = current[member[first_member[cluster] + place]]
                        taken[distinct * size + place] = option
                        log_weight[distinct] += log(share[option])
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
