"""The interacting multiple model filter, beside a filter that sees only its moments.

Mode 0 stands still; the others move at a constant velocity. States are as in gaussian.py, with
d = 4, but hold the mean itself.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double, p_Py_ssize_t
from cython.cimports.libc.math import exp, log
from cython.cimports.lmb_tracker.kernels.gaussian import (
    absorb,
    accumulate,
    factorise,
    normalise,
    project,
    whiten,
)
from cython.cimports.lmb_tracker.kernels.pointers import at, copy, doubles, indices

from lmb_tracker.common.arrays import Array


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _invert(out: p_double, state: p_double) -> double:
    """(m, P) to (P^-1 m, P^-1), or back. Returns log det P^(-1/2) - m' P^-1 m / 2, or -1e300."""
    factor = cython.declare(double[16])
    root = cython.declare(double[20])
    for place in range(16):
        factor[place] = state[4 + place]
    scale: double = factorise(factor, 4)
    if not scale > 0.0:
        return -1e300
    for row in range(4):
        for column in range(4):
            root[5 * row + column] = 1.0 if row == column else 0.0
        root[5 * row + 4] = state[row]
    whiten(factor, root, 4, 5)
    constant: double = log(scale)
    for place in range(20):
        out[place] = 0.0
    for row in range(4):
        constant -= 0.5 * root[5 * row + 4] * root[5 * row + 4]
        for one in range(4):
            out[one] += root[5 * row + one] * root[5 * row + 4]
            for other in range(4):
                out[4 + 4 * one + other] += root[5 * row + one] * root[5 * row + other]
    return constant


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _moments(out: p_double, weight: p_double, states: p_double, count: Py_ssize_t) -> double:
    total: double = 0.0
    for place in range(20):
        out[place] = 0.0
    for mode in range(count):
        accumulate(out, at(states, 20 * mode), weight[mode], 4)
        total += weight[mode]
    normalise(out, total, 4)
    return total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _update(weight: p_double, states: p_double, posterior: p_double, work: p_double) -> cython.bint:
    """Multiply each mode by posterior / prior, which is the window's likelihood in one Gaussian.

    False if that is no likelihood, as when doubt about a detection has widened the posterior.
    """
    before: p_double = at(work, 20)
    after: p_double = at(work, 40)
    fit: p_double = at(work, 60)
    _moments(work, weight, states, 3)
    if min(_invert(before, work), _invert(after, posterior)) == -1e300:
        return False
    for mode in range(3):
        state: p_double = at(states, 20 * mode)
        fit[mode] = _invert(work, state)
        if fit[mode] == -1e300:
            return False
        for place in range(20):
            state[place] = 0.5 * work[place] + after[place] - before[place]
            work[place] += after[place] - before[place]
        if not factorise(at(state, 4), 4) > 0.0:  # No mode may be twice as wide as it was.
            return False
        fit[mode] += _invert(state, work)
        for place in range(4):
            fit[mode] += work[place] * state[place]
    best: double = max(fit[0], fit[1], fit[2])
    for mode in range(3):
        weight[mode] *= exp(fit[mode] - best) + 1e-9
    return True


def interact(
    probability: Array,
    modes: Array,
    is_new: Array,
    mean: Array,
    covariance: Array,
    switches: Array,
    transition: Array,
    noise: Array,
    noise_scale: Array,
    stopping: Array,
) -> tuple[Array, Array, Array, Array]:
    """Update the modes (n, 3, 20) to the posterior `mean` and `covariance`, mix and predict them.

    switches[i, j] is the probability of going from mode i to j. Only what is already slow, by the
    term `stopping`, comes to rest. A mode's F is transition[mode] and its Q is noise[mode] times
    noise_scale[track, mode]. Returns the new probability and modes, and their mean and covariance.
    """
    n: Py_ssize_t = len(mean)
    old_weight: p_double = doubles(probability, 3 * n)
    old_state: p_double = doubles(modes, 60 * n)
    fresh: p_Py_ssize_t = indices(is_new, n, 0, 1)
    centre: p_double = doubles(mean, 4 * n)
    spread: p_double = doubles(covariance, 16 * n)
    switch: p_double = doubles(switches, 9)
    step: p_double = doubles(transition, 48)
    added: p_double = doubles(noise, 48)
    scale: p_double = doubles(noise_scale, 3 * n)
    at_rest: p_double = doubles(stopping, 10)
    weights, states = np.empty((n, 3)), np.empty((n, 3, 20))
    means, covariances, scratch = np.empty((n, 4)), np.empty((n, 4, 4)), np.empty(210)
    new_weight: p_double = doubles(weights, 3 * n)
    new_state: p_double = doubles(states, 60 * n)
    new_centre: p_double = doubles(means, 4 * n)
    new_spread: p_double = doubles(covariances, 16 * n)
    posterior: p_double = doubles(scratch, 210)
    updated: p_double = at(posterior, 20)
    stopped: p_double = at(posterior, 80)
    work: p_double = at(posterior, 140)
    weight: p_double = at(posterior, 204)
    flow: p_double = at(posterior, 207)

    with cython.nogil:
        for track in range(n):
            # Positions are taken from the posterior's, as far from the origin squares would cancel.
            origin: p_double = at(centre, 4 * track)
            copy(posterior, origin, 4)
            copy(at(posterior, 4), at(spread, 16 * track), 16)
            copy(updated, at(old_state, 60 * track), 60)
            copy(weight, at(old_weight, 3 * track), 3)
            for axis in range(2):
                posterior[axis] = 0.0
                for mode in range(3):
                    updated[20 * mode + axis] -= origin[axis]
            if fresh[track] or not _update(weight, updated, posterior, work):
                for mode in range(3):
                    copy(at(updated, 20 * mode), posterior, 20)
            copy(stopped, updated, 60)
            for mode in range(3):
                flow[mode] = weight[mode] * switch[3 * mode]
                if mode or fresh[track]:
                    flow[mode] *= exp(absorb(at(stopped, 20 * mode), at_rest, 2, 4)) + 1e-9
            total: double = 0.0
            for mode in range(3):
                if mode:
                    for source in range(3):
                        flow[source] = weight[source] * switch[3 * source + mode] + 1e-30
                new_weight[3 * track + mode] = _moments(work, flow, updated if mode else stopped, 3)
                total += new_weight[3 * track + mode]
                out: p_double = at(new_state, 60 * track + 20 * mode)
                project(at(out, 4), at(step, 16 * mode), at(work, 4), 4, 4)
                for row in range(4):
                    out[row] = 0.0
                    for column in range(4):
                        place: Py_ssize_t = 4 * row + column
                        out[row] += step[16 * mode + place] * work[column]
                        out[4 + place] += added[16 * mode + place] * scale[3 * track + mode]
            _moments(work, at(new_weight, 3 * track), at(new_state, 60 * track), 3)
            for mode in range(3):
                new_weight[3 * track + mode] /= total
            for axis in range(2):
                work[axis] += origin[axis]
                for mode in range(3):
                    new_state[60 * track + 20 * mode + axis] += origin[axis]
            copy(at(new_centre, 4 * track), work, 4)
            copy(at(new_spread, 16 * track), at(work, 4), 16)
    return weights, states, means, covariances


def rescale_components(count: Array, states: Array, before: Array, after: Array) -> Array:
    """Map each track's `count` components so that their covariance `before` becomes `after`."""
    n: Py_ssize_t = len(count)
    components: Py_ssize_t = len(states)
    held: p_Py_ssize_t = indices(count, n, 1, components)
    if count.sum() != components:
        raise ValueError("a kernel was given an index out of range")
    source: p_double = doubles(states, 20 * components)
    old: p_double = doubles(before, 16 * n)
    new: p_double = doubles(after, 16 * n)
    mapped, scratch = np.zeros((components, 20)), np.empty(48)
    out: p_double = doubles(mapped, 20 * components)
    factor: p_double = doubles(scratch, 48)
    inverse: p_double = at(factor, 16)
    matrix: p_double = at(factor, 32)
    first: Py_ssize_t = 0
    with cython.nogil:
        for track in range(n):
            copy(factor, at(old, 16 * track), 16)
            usable: cython.bint = held[track] > 1 and factorise(factor, 4) > 0.0
            if usable:
                for place in range(16):
                    inverse[place] = 1.0 if place % 5 == 0 else 0.0
                whiten(factor, inverse, 4, 4)
                copy(factor, at(new, 16 * track), 16)
                usable = factorise(factor, 4) > 0.0
            for place in range(16 if usable else 0):  # L_after L_before^-1
                row: Py_ssize_t = place // 4
                matrix[place] = inverse[place] / factor[5 * row]
                for inner in range(row):
                    matrix[place] += factor[4 * row + inner] * inverse[4 * inner + place % 4]
            for one in range(first, first + held[track]):
                if not usable:
                    copy(at(out, 20 * one + 4), at(new, 16 * track), 16)
                    continue
                project(at(out, 20 * one + 4), matrix, at(source, 20 * one + 4), 4, 4)
                for place in range(16):
                    out[20 * one + place // 4] += matrix[place] * source[20 * one + place % 4]
            first += held[track]
    return mapped
