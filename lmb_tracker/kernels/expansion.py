"""List each track's likeliest choices of one detection, or none, from every scan."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.lmb_tracker.kernels.gaussian import absorb, least
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, indices, integers

from lmb_tracker.common.arrays import Array


def expand(
    component_start: Array,
    component_log_weight: Array,
    component_states: Array,
    pair_start: Array,
    terms: Array,
    log_scale: Array,
    log_miss: Array,
    order: Array,
    beam: Py_ssize_t,
    depth: double,
) -> tuple[Array, Array, Array, Array]:
    """Multiply each mixture by (miss + sum of scale x term) for every scan, by beam search.

    Row s n + i of `pair_start` and `log_miss` is track i in scan s, and order[i] lists the scans
    as track i takes them. After each scan at most `beam` hypotheses remain, none lighter than
    exp(-depth) of the heaviest. Returns start (n + 1), log weight (h), the pair chosen in each
    scan or -1 (h, scans), and states (h, d + d d).
    """
    n: Py_ssize_t = len(order)
    scans: Py_ssize_t = order.shape[1]
    p: Py_ssize_t = len(terms)
    k: Py_ssize_t = terms.shape[1]
    d: Py_ssize_t = terms.shape[2] - 1
    size: Py_ssize_t = d + d * d
    components: Py_ssize_t = len(component_log_weight)
    first_component: p_Py_ssize_t = indices(component_start, n + 1, 0, components)
    prior_weight: p_double = doubles(component_log_weight, components)
    prior_state: p_double = doubles(component_states, components * size)
    first_pair: p_Py_ssize_t = indices(pair_start, scans * n + 1, 0, p)
    rows: p_double = doubles(terms, p * k * (d + 1))
    scale: p_double = doubles(log_scale, p)
    missed: p_double = doubles(log_miss, scans * n)
    turn: p_Py_ssize_t = indices(order, n * scans, 0, scans - 1)

    # The two beams, old and new, work just past the end of the finished hypotheses.
    room: Py_ssize_t = (n + 1) * beam
    starts, weights = np.empty(n + 1, np.intp), np.empty(room)
    choices = np.empty((room, scans), np.intp)
    states = np.empty((room, size))
    scratch = np.empty(size)
    first: p_Py_ssize_t = integers(starts, n + 1)
    weight: p_double = doubles(weights, room)
    choice: p_Py_ssize_t = integers(choices, room * scans)
    state: p_double = doubles(states, room * size)
    trial: p_double = doubles(scratch, size)
    done: Py_ssize_t = 0
    slot: Py_ssize_t

    with cython.nogil:
        for track in range(n):
            first[track] = done
            count: Py_ssize_t = min(beam, first_component[track + 1] - first_component[track])
            fresh: Py_ssize_t = done + beam
            copy(at(weight, done), at(prior_weight, first_component[track]), count)
            copy(
                at(state, done * size), at(prior_state, first_component[track] * size), count * size
            )
            for place in range(done * scans, (done + count) * scans):
                choice[place] = -1
            for step in range(scans):
                scan: Py_ssize_t = turn[track * scans + step]
                row: Py_ssize_t = scan * n + track
                if first_pair[row] >= first_pair[row + 1]:
                    for parent in range(done, done + count):
                        weight[parent] += missed[row]
                    continue
                grown: Py_ssize_t = 0
                heaviest: double = -1e300
                for parent in range(done, done + count):
                    # One place past the track's pairs stands for the miss.
                    for pair in range(first_pair[row], first_pair[row + 1] + 1):
                        detected: cython.bint = pair < first_pair[row + 1]
                        score: double = weight[parent] + (scale[pair] if detected else missed[row])
                        if score < heaviest - depth:  # A fit is never above 0.
                            continue
                        copy(trial, at(state, parent * size), size)
                        if detected:
                            score += absorb(trial, at(rows, pair * k * (d + 1)), k, d)
                        if not score >= heaviest - depth:
                            continue
                        slot = fresh + grown
                        if grown < beam:
                            grown += 1
                        else:
                            slot = least(weight, fresh, fresh + beam)
                            if score <= weight[slot]:
                                continue
                        heaviest = max(heaviest, score)
                        weight[slot] = score
                        copy(at(state, slot * size), trial, size)
                        for place in range(scans):
                            choice[slot * scans + place] = choice[parent * scans + place]
                        choice[slot * scans + scan] = pair if detected else -1
                count = 0
                for slot in range(fresh, fresh + grown):
                    if weight[slot] >= heaviest - depth:
                        weight[done + count] = weight[slot]
                        copy(at(state, (done + count) * size), at(state, slot * size), size)
                        for place in range(scans):
                            choice[(done + count) * scans + place] = choice[slot * scans + place]
                        count += 1
            done += count
        first[n] = done
    return starts, weights[:done], choices[:done], states[:done]
