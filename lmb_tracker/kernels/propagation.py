"""Loopy belief propagation over gated pairs."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import log
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    doubles,
    doubles_in,
    groups,
    indices,
    integers,
    integers_in,
    room,
    section,
)

from lmb_tracker.common.arrays import Array

TOLERANCE = 1e-6
MOST_SWEEPS = 200


def propagate(
    start: Array, detection: Array, likelihood: Array, absence: Array, miss: Array, m: Py_ssize_t
) -> tuple[Array, Array, tuple[Array, Array], Array, Array]:
    """Iterate, with absence = (1 - r) / r and miss = L(z_0),

        to_detection[i, j] = L[i, j] / (absence + miss + sum over k != j of L[i, k] to_track[i, k])
        to_track[i, j]     = 1 / (1 + sum over k != i of to_detection[k, j])

    Returns to_track (p); each track's gain in log-odds, log(miss + sum of L to_track) (n); start
    and detection of each track's heaviest pair, if that outweighs the miss; that detection if the
    track, given that it exists, was more likely detected than not, else -1 (n); and the
    probability that no track explains each detection (m).
    """
    n: Py_ssize_t = len(miss)
    p: Py_ssize_t = len(detection)
    first: p_Py_ssize_t = groups(start, n, p)
    paired: p_Py_ssize_t = indices(detection, p, 0, m - 1)
    ratio: p_double = doubles(likelihood, p)
    absent: p_double = doubles(absence, n)
    missed: p_double = doubles(miss, n)

    messages, gains, unexplained = np.empty(p), np.empty(n), np.empty(m)
    best_starts, best_detections = np.empty(n + 1, np.intp), np.empty(n, np.intp)
    matches = np.empty(n, np.intp)
    scratch, links = room(2 * p), room(2 * p + 3 * m + 2 * n + 4)
    to_track: p_double = doubles(messages, p)
    gain: p_double = doubles(gains, n)
    free: p_double = doubles(unexplained, m)
    first_best: p_Py_ssize_t = integers(best_starts, n + 1)
    best: p_Py_ssize_t = integers(best_detections, n)
    match: p_Py_ssize_t = integers(matches, n)
    to_detection: p_double = doubles_in(scratch)
    before: p_double = at(to_detection, p)
    owner: p_Py_ssize_t = integers_in(links)
    by_detection: p_Py_ssize_t = section(owner, p)
    column: p_Py_ssize_t = section(by_detection, p)  # where each detection's pairs start
    # A node is queued when its input changes. One with a single pair always says the same,
    # so it is never idle, and never queued again.
    track_queue: p_Py_ssize_t = section(column, m + 2)
    track_idle: p_Py_ssize_t = section(track_queue, n + 1)
    detection_queue: p_Py_ssize_t = section(track_idle, n)
    detection_idle: p_Py_ssize_t = section(detection_queue, m + 1)
    tolerance: double = TOLERANCE
    sweeps: Py_ssize_t = MOST_SWEEPS
    tracks_waiting: Py_ssize_t = 0
    pair: Py_ssize_t
    track: Py_ssize_t
    node: Py_ssize_t
    wakes: Py_ssize_t
    total: double
    after: double
    message: double

    with cython.nogil:
        for pair in range(p):
            column[paired[pair] + 2] += 1
            to_track[pair] = 1.0
            to_detection[pair] = 0.0
        for node in range(m):
            detection_idle[node] = column[node + 2] > 1
            column[node + 2] += column[node + 1]
            free[node] = 1.0
        for pair in range(p):
            by_detection[column[paired[pair] + 1]] = pair
            column[paired[pair] + 1] += 1
        for track in range(n):
            track_queue[tracks_waiting] = track
            tracks_waiting += first[track + 1] > first[track]

        # "All but one" is the sum before plus the sum after, as "total minus own" would cancel.
        # Queues grow by arithmetic, as branches here could not be predicted.
        while tracks_waiting and sweeps:
            sweeps -= 1
            detections_waiting: Py_ssize_t = 0
            for waiting in range(tracks_waiting):
                track = track_queue[waiting]
                track_idle[track] = first[track + 1] - first[track] > 1
                total = absent[track] + missed[track]
                for pair in range(first[track], first[track + 1]):
                    before[pair] = total
                    total += ratio[pair] * to_track[pair]
                after = 0.0
                for pair in range(first[track + 1] - 1, first[track] - 1, -1):
                    message = ratio[pair] / (before[pair] + after)
                    after += ratio[pair] * to_track[pair]
                    node = paired[pair]
                    wakes = abs(message - to_detection[pair]) > tolerance * message
                    wakes &= detection_idle[node]
                    to_detection[pair] = message
                    owner[pair] = track
                    detection_idle[node] -= wakes
                    detection_queue[detections_waiting] = node
                    detections_waiting += wakes
            tracks_waiting = 0
            for waiting in range(detections_waiting):
                node = detection_queue[waiting]
                detection_idle[node] = 1
                total = 1.0
                for place in range(column[node], column[node + 1]):
                    before[place] = total
                    total += to_detection[by_detection[place]]
                after = 0.0
                for place in range(column[node + 1] - 1, column[node] - 1, -1):
                    pair = by_detection[place]
                    message = 1.0 / (before[place] + after)
                    after += to_detection[pair]
                    track = owner[pair]
                    wakes = abs(message - to_track[pair]) > tolerance * message
                    wakes &= track_idle[track]
                    to_track[pair] = message
                    track_idle[track] -= wakes
                    track_queue[tracks_waiting] = track
                    tracks_waiting += wakes

        for pair in range(p):
            free[paired[pair]] += to_detection[pair]
        for node in range(m):
            free[node] = 1.0 / free[node]
        count: Py_ssize_t = 0
        for track in range(n):
            total = 0.0
            heaviest: double = 0.0
            chosen: Py_ssize_t = -1
            for pair in range(first[track], first[track + 1]):
                message = ratio[pair] * to_track[pair]
                total += message
                chosen += (message > heaviest) * (paired[pair] - chosen)
                heaviest = max(heaviest, message)
            gain[track] = missed[track] + total
            first_best[track], best[count] = count, chosen
            count += heaviest > missed[track]
            match[track] = chosen if total > missed[track] else -1
        first_best[n] = count
        for track in range(n):
            gain[track] = log(gain[track])
    return messages, gains, (best_starts, best_detections[:count]), matches, unexplained
