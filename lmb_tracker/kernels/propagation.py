"""Loopy belief propagation over gated pairs."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import log
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, indices, integers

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
    first: p_Py_ssize_t = indices(start, n + 1, 0, p)
    paired: p_Py_ssize_t = indices(detection, p, 0, m - 1)
    ratio: p_double = doubles(likelihood, p)
    absent: p_double = doubles(absence, n)
    missed: p_double = doubles(miss, n)

    messages, gains, unexplained = np.empty(p), np.empty(n), np.empty(m)
    best_starts, best_detections = np.empty(n + 1, np.intp), np.empty(n, np.intp)
    matches = np.empty(n, np.intp)
    scratch, links = np.empty(2 * p), np.zeros(3 * p + 2 * m + 2 * n + 1, np.intp)
    to_track: p_double = doubles(messages, p)
    gain: p_double = doubles(gains, n)
    free: p_double = doubles(unexplained, m)
    first_best: p_Py_ssize_t = integers(best_starts, n + 1)
    best: p_Py_ssize_t = integers(best_detections, n)
    match: p_Py_ssize_t = integers(matches, n)
    to_detection: p_double = doubles(scratch, 2 * p)
    before: p_double = at(to_detection, p)
    link: p_Py_ssize_t = integers(links, len(links))
    # Sections of `link`: pairs grouped by detection, each pair's track, where each group
    # starts, and the queues of nodes whose input has changed, with their flags.
    owner: Py_ssize_t = p
    column: Py_ssize_t = 2 * p
    track_queue: Py_ssize_t = column + m + 1
    track_queued: Py_ssize_t = track_queue + n
    detection_queued: Py_ssize_t = track_queued + n
    detection_queue: Py_ssize_t = detection_queued + m
    tolerance: double = TOLERANCE
    sweeps: Py_ssize_t = MOST_SWEEPS
    tracks_waiting: Py_ssize_t = 0
    pair: Py_ssize_t
    track: Py_ssize_t
    place: Py_ssize_t
    total: double
    after: double
    message: double

    with cython.nogil:
        for pair in range(p):
            link[column + paired[pair]] += 1
            to_track[pair] = 1.0
            to_detection[pair] = 0.0
        for place in range(m):
            link[column + place + 1] += link[column + place]
            free[place] = 1.0
        for pair in range(p):
            link[column + paired[pair]] -= 1
            link[link[column + paired[pair]]] = pair
        for track in range(n):
            for pair in range(first[track], first[track + 1]):
                link[owner + pair] = track
            if first[track + 1] > first[track]:
                link[track_queue + tracks_waiting] = track
                tracks_waiting += 1

        # "All but one" is the sum before plus the sum after, as "total minus own" would cancel.
        while tracks_waiting and sweeps:
            sweeps -= 1
            detections_waiting: Py_ssize_t = 0
            for waiting in range(tracks_waiting):
                track = link[track_queue + waiting]
                link[track_queued + track] = 0
                total = absent[track] + missed[track]
                for pair in range(first[track], first[track + 1]):
                    before[pair] = total
                    total += ratio[pair] * to_track[pair]
                after = 0.0
                for pair in range(first[track + 1] - 1, first[track] - 1, -1):
                    message = ratio[pair] / (before[pair] + after)
                    after += ratio[pair] * to_track[pair]
                    if abs(message - to_detection[pair]) > tolerance * message:
                        to_detection[pair] = message
                        if not link[detection_queued + paired[pair]]:
                            link[detection_queued + paired[pair]] = 1
                            link[detection_queue + detections_waiting] = paired[pair]
                            detections_waiting += 1
            tracks_waiting = 0
            for waiting in range(detections_waiting):
                node: Py_ssize_t = link[detection_queue + waiting]
                link[detection_queued + node] = 0
                total = 1.0
                for place in range(link[column + node], link[column + node + 1]):
                    before[place] = total
                    total += to_detection[link[place]]
                free[node] = 1.0 / total
                after = 0.0
                for place in range(link[column + node + 1] - 1, link[column + node] - 1, -1):
                    pair = link[place]
                    message = 1.0 / (before[place] + after)
                    after += to_detection[pair]
                    track = link[owner + pair]
                    changed: cython.bint = abs(message - to_track[pair]) > tolerance * message
                    to_track[pair] = message
                    if changed and not link[track_queued + track]:
                        link[track_queued + track] = 1
                        link[track_queue + tracks_waiting] = track
                        tracks_waiting += 1

        first_best[0] = 0
        for track in range(n):
            total = 0.0
            heaviest: double = 0.0
            chosen: Py_ssize_t = -1
            for pair in range(first[track], first[track + 1]):
                total += ratio[pair] * to_track[pair]
                if ratio[pair] * to_track[pair] > heaviest:
                    heaviest = ratio[pair] * to_track[pair]
                    chosen = pair
            gain[track] = log(missed[track] + total)
            first_best[track + 1] = first_best[track]
            if heaviest > missed[track]:
                best[first_best[track]] = paired[chosen]
                first_best[track + 1] += 1
            match[track] = paired[chosen] if total > missed[track] else -1
    return messages, gains, (best_starts, best_detections[: first_best[n]]), matches, unexplained
