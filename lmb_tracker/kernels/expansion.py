"""List each track's likeliest choices of one detection, or none, from every scan.

Row i scans + s of `pair_start` is track i in scan s. `miss` and `gain` are (n, scans).
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import log
from cython.cimports.lmb_tracker.kernels.gaussian import absorb, least
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    copy,
    doubles,
    doubles_in,
    groups,
    integers,
    integers_in,
    room,
    section,
)

from lmb_tracker.common.arrays import Array


def may_revive(best_case: Array, floor: double, pair_start: Array, old: Array, new: Array) -> bool:
    """Whether, under new messages, a track that was given up might reach `floor`."""
    n: Py_ssize_t = len(best_case)
    p: Py_ssize_t = len(old)
    scans: Py_ssize_t = (len(pair_start) - 1) // max(n, 1)
    bound: p_double = doubles(best_case, n)
    first_pair: p_Py_ssize_t = groups(pair_start, n * scans, p)
    before: p_double = doubles(old, p)
    after: p_double = doubles(new, p)
    revives: cython.bint = False
    for track in range(n):
        if not bound[track] < floor:
            continue
        rise: double = 1.0
        for row in range(track * scans, (track + 1) * scans):
            most: double = 1.0
            for pair in range(first_pair[row], first_pair[row + 1]):
                most = max(most, after[pair] / before[pair])
            rise = min(rise * min(most, 1e150), 1e150)
        revives |= bound[track] + log(rise) >= floor
    return bool(revives)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _descending(order: p_Py_ssize_t, values: p_double, count: Py_ssize_t) -> cython.void:
    for one in range(count):
        rank: Py_ssize_t = 0
        for other in range(count):
            rank += (values[other] > values[one]) | ((values[other] == values[one]) & (other < one))
        order[rank] = one


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _seed(
    log_weight: p_double,
    state: p_double,
    weight: p_double,
    source: p_double,
    count: Py_ssize_t,
    size: Py_ssize_t,
) -> cython.void:
    copy(state, source, count * size)
    for slot in range(count):
        log_weight[slot] = log(weight[slot])


def expand(
    component_start: Array,
    component_weight: Array,
    component_states: Array,
    pair_start: Array,
    detection: Array,
    terms: Array,
    scale: Array,
    messages: Array,
    miss: Array,
    gain: Array,
    log_odds: Array,
    floor: double,
    beam: Py_ssize_t,
    depth: double,
) -> tuple[Array, ...]:
    """Multiply each mixture by (miss + sum of scale x message x term) for every scan.

    After each scan at most `beam` hypotheses remain, none lighter than exp(-depth) of the heaviest.
    Scans are taken in order of falling gain, so the order of the sensors does not matter.
    A track is given up, and only misses, once its best case is below `floor`: its log-odds if
    all terms to come fitted perfectly.

    Returns start (n + 1), log weight (h), the pair chosen in each scan or -1 (h, scans), states
    (h, d + d d), each pair's detection or -1 if no hypothesis takes it (p), each track's log-odds
    by its heaviest hypothesis (n), and the best case at which it was given up, or 1e300 (n).
    """
    n: Py_ssize_t = len(miss)
    scans: Py_ssize_t = miss.shape[1]
    p: Py_ssize_t = len(terms)
    k: Py_ssize_t = terms.shape[1]
    d: Py_ssize_t = terms.shape[2] - 1
    size: Py_ssize_t = d + d * d
    components: Py_ssize_t = len(component_weight)
    first_component: p_Py_ssize_t = groups(component_start, n, components)
    prior_weight: p_double = doubles(component_weight, components)
    prior_state: p_double = doubles(component_states, components * size)
    first_pair: p_Py_ssize_t = groups(pair_start, n * scans, p)
    paired: p_Py_ssize_t = integers(detection, p)
    rows: p_double = doubles(terms, p * k * (d + 1))
    peak: p_double = doubles(scale, p)
    message: p_double = doubles(messages, p)
    missed: p_double = doubles(miss, n * scans)
    gained: p_double = doubles(gain, n * scans)
    odds: p_double = doubles(log_odds, n)

    most: Py_ssize_t = n * beam
    starts, weights, strengths = np.empty(n + 1, np.intp), np.empty(most), np.empty(n)
    choices, states = np.empty((most, scans), np.intp), np.empty((most, size))
    claims, best_cases = np.empty(p, np.intp), np.empty(n)
    first: p_Py_ssize_t = integers(starts, n + 1)
    listed_weight: p_double = doubles(weights, most)
    listed_state: p_double = doubles(states, most * size)
    choice: p_Py_ssize_t = integers(choices, most * scans)
    claim: p_Py_ssize_t = integers(claims, p)
    strength: p_double = doubles(strengths, n)
    best_case: p_double = doubles(best_cases, n)

    # Two beams take turns, each with a slot to spare for a trial. A trail leads back from each.
    slots: Py_ssize_t = beam + 1
    beams, trails = room(scans + 2 * slots * (1 + size)), room(scans * (2 + 2 * slots))
    ceiling: p_double = doubles_in(beams)  # the most that each scan can add
    weight: p_double = at(ceiling, scans)
    state: p_double = at(weight, 2 * slots)
    order: p_Py_ssize_t = integers_in(trails)
    scan_of_step: p_Py_ssize_t = section(order, scans)
    came_from: p_Py_ssize_t = section(scan_of_step, scans)
    took: p_Py_ssize_t = section(came_from, scans * slots)
    done: Py_ssize_t = 0
    slot: Py_ssize_t
    scan: Py_ssize_t
    row: Py_ssize_t
    pair: Py_ssize_t

    with cython.nogil:
        for pair in range(p):
            claim[pair] = -1
        for track in range(n):
            mixed: Py_ssize_t = min(beam, first_component[track + 1] - first_component[track])
            own_weight: p_double = at(prior_weight, first_component[track])
            own_state: p_double = at(prior_state, first_component[track] * size)
            _seed(weight, state, own_weight, own_state, mixed, size)
            to_come: double = odds[track] + log(beam)  # as if a full beam were equally heavy
            for scan in range(scans):
                row = track * scans + scan
                total: double = missed[row]
                for pair in range(first_pair[row], first_pair[row + 1]):
                    total += peak[pair] * message[pair]
                ceiling[scan] = log(total)
                to_come += ceiling[scan]
            if to_come >= floor:
                _descending(order, at(gained, track * scans), scans)
            old: Py_ssize_t = 0
            count: Py_ssize_t = mixed
            steps: Py_ssize_t = 0
            common: double = 0.0
            heaviest: double = 0.0
            lightest: double = -1e300
            best_case[track] = 1e300
            for turn in range(scans):
                if heaviest + common + to_come < floor:
                    best_case[track] = heaviest + common + to_come
                    _seed(weight, state, own_weight, own_state, mixed, size)
                    old, count, steps, common, lightest = 0, mixed, 0, 0.0, -1e300
                    for row in range(track * scans, (track + 1) * scans):
                        common += log(missed[row])
                    break
                scan = order[turn]
                row = track * scans + scan
                to_come -= ceiling[scan]
                if first_pair[row] == first_pair[row + 1]:
                    common += ceiling[scan]
                    continue
                new: Py_ssize_t = slots - old
                grown: Py_ssize_t = 0
                cutoff: double = -1e300
                # One place past the track's pairs stands for the miss.
                for pair in range(first_pair[row], first_pair[row + 1] + 1):
                    detected: cython.bint = pair < first_pair[row + 1]
                    factor: double = log(peak[pair] * message[pair] if detected else missed[row])
                    for parent in range(old, old + count):
                        score: double = weight[parent] + factor
                        if weight[parent] < lightest or score < cutoff:  # A fit is never above 0.
                            continue
                        trial: p_double = at(state, (new + grown) * size)
                        copy(trial, at(state, parent * size), size)
                        if detected:
                            score += absorb(trial, at(rows, pair * k * (d + 1)), k, d)
                        if not score >= cutoff:
                            continue
                        slot = grown
                        if grown < beam:
                            grown += 1
                        else:
                            slot = least(at(weight, new), 0, beam)
                            if score <= weight[new + slot]:
                                continue
                            copy(at(state, (new + slot) * size), trial, size)
                        weight[new + slot] = score
                        came_from[steps * slots + slot] = parent - old
                        took[steps * slots + slot] = pair if detected else -1
                        cutoff = max(cutoff, score - depth)
                scan_of_step[steps] = scan
                old, count, steps = new, grown, steps + 1
                lightest, heaviest = cutoff, cutoff + depth

            first[track], strength[track] = done, -1e300
            for leaf in range(count):
                if weight[old + leaf] < lightest:
                    continue
                listed_weight[done] = weight[old + leaf] + common
                strength[track] = max(strength[track], odds[track] + listed_weight[done])
                copy(at(listed_state, done * size), at(state, (old + leaf) * size), size)
                for place in range(done * scans, (done + 1) * scans):
                    choice[place] = -1
                slot = leaf
                for step in range(steps - 1, -1, -1):
                    pair, slot = took[step * slots + slot], came_from[step * slots + slot]
                    choice[done * scans + scan_of_step[step]] = pair
                    if pair >= 0:
                        claim[pair] = paired[pair]
                done += 1
        first[n] = done
    return starts, weights[:done], choices[:done], states[:done], claims, strengths, best_cases
