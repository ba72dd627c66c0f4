"""Regroup the gated pairs of a window's scans by track."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, indices, integers

from lmb_tracker.common.arrays import Array


def row_starts(starts: list[Array], tracks: Array, everyone: Py_ssize_t) -> Array:
    """Where the pairs of each row start, if row i scans + s is tracks[i] in scan s."""
    n: Py_ssize_t = len(tracks)
    scans: Py_ssize_t = len(starts)
    chosen: p_Py_ssize_t = indices(tracks, n, 0, everyone - 1)
    result = np.zeros(n * scans + 1, np.intp)
    row_start: p_Py_ssize_t = integers(result, n * scans + 1)
    for scan in range(scans):
        first: p_Py_ssize_t = integers(starts[scan], everyone + 1)
        for track in range(n):
            if not 0 <= first[chosen[track]] <= first[chosen[track] + 1] < 2**31:
                raise ValueError("a kernel was given an index out of range")
            row_start[track * scans + scan + 1] = first[chosen[track] + 1] - first[chosen[track]]
    for row in range(n * scans):
        row_start[row + 1] += row_start[row]
    return result


def gather(updates: list[tuple], tracks: Array, numbers: Array) -> tuple[Array, ...]:
    """An update is m, then start, detection, terms, likelihood, fit, messages, miss and gain.

    `numbers`, at first -1 for each detection of the window, takes a new number for those that
    these tracks gate. Returns the start of each row; each pair's detection, by its new number and
    by that in its scan (which ends with an extra -1); each new number's place in `numbers`; terms;
    scale, the likelihood if a term fitted perfectly; messages; and miss and gain (n, scans).
    Rows of zeros, which say nothing, pad the terms that measure fewer things.
    """
    n: Py_ssize_t = len(tracks)
    scans: Py_ssize_t = len(updates)
    everyone: Py_ssize_t = len(updates[0][1]) - 1
    pair_start = row_starts([update[1] for update in updates], tracks, everyone)
    row_start: p_Py_ssize_t = integers(pair_start, n * scans + 1)
    chosen: p_Py_ssize_t = integers(tracks, n)
    number: p_Py_ssize_t = integers(numbers, sum([update[0] for update in updates]))
    p: Py_ssize_t = row_start[n * scans]
    k: Py_ssize_t = max([update[3].shape[1] for update in updates])
    width: Py_ssize_t = updates[0][3].shape[2]

    detections, in_scans = np.empty(p, np.intp), np.empty(p + 1, np.intp)
    sources, terms = np.empty(p, np.intp), np.empty((p, k, width))
    scales, messages = np.empty(p), np.empty(p)
    misses, gains = np.empty((n, scans)), np.empty((n, scans))
    detection: p_Py_ssize_t = integers(detections, p)
    in_scan: p_Py_ssize_t = integers(in_scans, p + 1)
    source: p_Py_ssize_t = integers(sources, p)
    rows: p_double = doubles(terms, p * k * width)
    scale: p_double = doubles(scales, p)
    message: p_double = doubles(messages, p)
    miss: p_double = doubles(misses, n * scans)
    gain: p_double = doubles(gains, n * scans)
    numbered: Py_ssize_t = 0
    earlier: Py_ssize_t = 0
    in_scan[p] = -1

    for scan in range(scans):
        update = updates[scan]
        m: Py_ssize_t = update[0]
        pairs: Py_ssize_t = len(update[2])
        size: Py_ssize_t = update[3].shape[1] * width
        first: p_Py_ssize_t = integers(update[1], everyone + 1)
        own_detection: p_Py_ssize_t = integers(update[2], pairs)
        own_rows: p_double = doubles(update[3], pairs * size)
        likelihood: p_double = doubles(update[4], pairs)
        fit: p_double = doubles(update[5], pairs)
        own_message: p_double = doubles(update[6], pairs)
        own_miss: p_double = doubles(update[7], everyone)
        own_gain: p_double = doubles(update[8], everyone)
        sound: cython.bint = True
        with cython.nogil:
            for track in range(n):
                row: Py_ssize_t = track * scans + scan
                miss[row], gain[row] = own_miss[chosen[track]], own_gain[chosen[track]]
                for pair in range(row_start[row], row_start[row + 1]):
                    own: Py_ssize_t = first[chosen[track]] + pair - row_start[row]
                    if not (own < pairs and 0 <= own_detection[own] < m):
                        sound = False
                        break
                    in_scan[pair] = own_detection[own]
                    source[numbered] = earlier + in_scan[pair]
                    known: Py_ssize_t = number[source[numbered]]
                    detection[pair] = number[source[numbered]] = numbered if known < 0 else known
                    numbered += known < 0
                    scale[pair], message[pair] = likelihood[own] * exp(-fit[own]), own_message[own]
                    copy(at(rows, pair * k * width), at(own_rows, own * size), size)
                    for place in range(size, k * width):
                        rows[pair * k * width + place] = 0.0
        if not sound:
            raise ValueError("a kernel was given an index out of range")
        earlier += m
    numbering = pair_start, detections, in_scans, sources[:numbered]
    return (*numbering, terms, scales, messages, misses, gains)
