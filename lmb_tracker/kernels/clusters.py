"""Group the tracks that compete for detections. Each group can be solved alone."""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, p_Py_ssize_t
from cython.cimports.lmb_tracker.kernels.pointers import groups, indices, integers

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


def _link(parents: Array, start: Array, detection: Array, m: Py_ssize_t) -> None:
    n: Py_ssize_t = len(parents)
    parent: p_Py_ssize_t = integers(parents, n)
    first: p_Py_ssize_t = groups(start, n, len(detection))
    claim: p_Py_ssize_t = indices(detection, len(detection), -1, m - 1)
    claimants = np.zeros(m, np.intp)
    claimant: p_Py_ssize_t = integers(claimants, m)  # counted from 1
    root: Py_ssize_t
    with cython.nogil:
        for track in range(n):
            for pair in range(first[track], first[track + 1]):
                if claim[pair] < 0:
                    continue
                rival: Py_ssize_t = claimant[claim[pair]] - 1
                claimant[claim[pair]] = track + 1
                if rival >= 0:
                    root, rival = _root(parent, track), _root(parent, rival)
                    parent[max(root, rival)] = min(root, rival)


def clusters(claims: list[tuple], order: Array) -> tuple[Array, Array]:
    """In each (start, detection, m), track i claims detection[start[i]:start[i + 1]], but for -1.

    Returns where each cluster starts, and the tracks cluster by cluster, keeping `order` in each.
    """
    n: Py_ssize_t = len(order)
    turns: p_Py_ssize_t = indices(order, n, 0, n - 1)
    parents, places = np.arange(n), np.zeros(n, np.intp)
    for start, detection, m in claims:
        _link(parents, start, detection, m)
    starts, grouped = np.zeros(n + 1, np.intp), np.empty(n, np.intp)
    parent: p_Py_ssize_t = integers(parents, n)
    place: p_Py_ssize_t = integers(places, n)
    cluster_start: p_Py_ssize_t = integers(starts, n + 1)
    member: p_Py_ssize_t = integers(grouped, n)
    count: Py_ssize_t = 0
    root: Py_ssize_t

    with cython.nogil:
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
