"""Tracks that would each explain the same detection, of which at most one can be its object."""

from __future__ import annotations

import cython
from cython import Py_ssize_t, double
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.pointers import integers_in, room
from cython.cimports.lmb_tracker.kernels.views import Indices, MutableVector, Vector


def pool(
    log_odds: MutableVector,
    match: Indices,
    ids: Vector,
    detections: Py_ssize_t,
    most_existence: double,
    gone: double,
) -> None:
    """Pool the tracks of each detection into its leader: the likeliest, with an id if any has.

    The leader's existence grows to at most `most_existence`. Its rivals get the log-odds `gone`.
    """
    scratch = room(detections)
    leaders = integers_in(scratch)
    for detection in range(detections):
        leaders[detection] = -1
    for track in range(len(match)):
        if not 0 <= match[track] < detections:
            continue
        leader = leaders[match[track]]
        if leader < 0 or _outranks(ids[track], log_odds[track], ids[leader], log_odds[leader]):
            leaders[match[track]] = track
    for track in range(len(match)):
        if ids[track] or not 0 <= match[track] < detections:
            continue
        leader = leaders[match[track]]
        if leader != track and min(log_odds[track], log_odds[leader]) < 0.0:
            both = 1.0 / (1.0 + exp(-log_odds[leader])) + 1.0 / (1.0 + exp(-log_odds[track]))
            both = min(both, most_existence)
            log_odds[leader] = max(log_odds[leader], log(both / (1.0 - both)))
            log_odds[track] = gone


@cython.cfunc
@cython.exceptval(check=False)
def _outranks(our_id: double, ours: double, their_id: double, theirs: double) -> cython.bint:
    """A track with an id outranks one without. Otherwise the greater log-odds do."""
    return ours > theirs if (our_id > 0.0) == (their_id > 0.0) else our_id > 0.0
