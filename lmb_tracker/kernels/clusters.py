"""Group the tracks that compete for detections. Each group can be solved alone."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, p_Py_ssize_t
from cython.cimports.lmb_tracker.kernels.pointers import indices, integers

from lmb_tracker.common.arrays import Array


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _root(parent: p_Py_ssize_t, track: Py_ssize_t) -> Py_ssize_t:
    while parent[track] != track:
        parent[track] = parent[parent[track]]
        track = parent[track]
    return track


def clusters(
    start: Array, choice: Array, detection: Array, m: Py_ssize_t, order: Array
) -> tuple[Array, Array]:
    """Track i's hypotheses, start[i] to start[i + 1], take the pairs in `choice` (h, scans).

    Returns where each cluster starts, and the tracks cluster by cluster, keeping `order` in each.
    """
    n: Py_ssize_t = len(order)
    h: Py_ssize_t = len(choice)
    p: Py_ssize_t = len(detection)
    scans: Py_ssize_t = choice.shape[1]
    first: p_Py_ssize_t = indices(start, n + 1, 0, h)
    taken: p_Py_ssize_t = indices(choice, h * scans, -1, p - 1)
    paired: p_Py_ssize_t = indices(detection, p, 0, m - 1)
    turns: p_Py_ssize_t = indices(order, n, 0, n - 1)

    parents, claimants, places = np.arange(n), np.full(m, -1, np.intp), np.zeros(n, np.intp)
    starts, grouped = np.zeros(n + 1, np.intp), np.empty(n, np.intp)
    parent: p_Py_ssize_t = integers(parents, n)
    claimant: p_Py_ssize_t = integers(claimants, m)
    place: p_Py_ssize_t = integers(places, n)
    cluster_start: p_Py_ssize_t = integers(starts, n + 1)
    member: p_Py_ssize_t = integers(grouped, n)
    count: Py_ssize_t = 0
    root: Py_ssize_t

    with cython.nogil:
        for track in range(n):
            for entry in range(first[track] * scans, first[track + 1] * scans):
                if taken[entry] < 0:
                    continue
                rival: Py_ssize_t = claimant[paired[taken[entry]]]
                claimant[paired[taken[entry]]] = track
                if rival >= 0 and rival != track:
                    root, rival = _root(parent, track), _root(parent, rival)
                    parent[max(root, rival)] = min(root, rival)
        for turn in range(n):
            place[_root(parent, turns[turn])] += 1
        for root in range(n):
            if place[root]:
                cluster_start[count + 1] = cluster_start[count] + place[root]
                place[root] = cluster_start[count]
                count += 1
        for turn in range(n):
            root = _root(parent, turns[turn])
            member[place[root]] = turns[turn]
            place[root] += 1
    return starts[: count + 1], grouped
