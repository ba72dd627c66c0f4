"""Pool a radar's labelled returns into clusters. Returns are as in returns.py."""

from __future__ import annotations

import numpy as np
from cython import Py_ssize_t
from cython.cimports.lmb_tracker.kernels.pointers import (
    at,
    doubles,
    indices,
    integers,
    integers_in,
    room,
)

from lmb_tracker.common.arrays import Array


def spread_claims(returns: Array, owners: Array, chains: Array, claimants: Py_ssize_t) -> Array:
    """A label for each return: its claimant, or the nearest in its chain, or its chain's own."""
    m: Py_ssize_t = len(owners)
    labels, scratch = np.empty(m, np.intp), room(m)
    owner, chain = indices(owners, m, -1, claimants - 1), indices(chains, m, 0, m - 1)
    row, label, is_claimed = doubles(returns, 4 * m), integers(labels, m), integers_in(scratch)
    for one in range(m):
        is_claimed[chain[one]] |= owner[one] >= 0
    for one in range(m):
        label[one], least = owner[one] if owner[one] >= 0 else claimants + chain[one], 1e300
        for way in range(2 if owner[one] < 0 and is_claimed[chain[one]] else 0):
            for step in range(m - 1 - one if way else one):
                other = one + 1 + step if way else one - 1 - step
                x, y = row[4 * other] - row[4 * one], row[4 * other + 1] - row[4 * one + 1]
                if x * x > least:
                    break
                if owner[other] >= 0 and chain[other] == chain[one] and x * x + y * y < least:
                    label[one], least = owner[other], x * x + y * y
    return labels


def number_groups(labels: Array, ranks: Array) -> tuple[Array, Array, Array]:
    """Each return's group, in order of label; and each group's return of least rank, and count."""
    m: Py_ssize_t = len(labels)
    label, rank = indices(labels, m, 0, 2**31 - 1), doubles(ranks, m)
    highest: Py_ssize_t = 0
    for one in range(m):
        highest = max(highest, label[one])
    scratch = room(highest + 2)
    below = integers_in(scratch)  # how many lesser labels are in use
    for one in range(m):
        below[label[one] + 1] = 1
    for place in range(highest + 1):
        below[place + 1] += below[place]
    n: Py_ssize_t = below[highest + 1]
    groups, firsts, counts = np.empty(m, np.intp), np.empty(n, np.intp), np.zeros(n, np.intp)
    group, first, count = integers(groups, m), integers(firsts, n), integers(counts, n)
    for one in range(m):
        own = group[one] = below[label[one]]
        if not count[own] or rank[one] < rank[first[own]]:
            first[own] = one
        count[own] += 1
    return groups, firsts, counts


def moments(returns: Array, groups: Array, counts: Array) -> tuple[Array, Array, Array]:
    """Each group's mean (n, 4), and sums of squares about it: in x, y (n, 2, 2) and range rate."""
    m, n = len(returns), len(counts)
    means, scatters, of_rates = np.zeros((n, 4)), np.zeros((n, 2, 2)), np.zeros(n)
    row, group, count = doubles(returns, 4 * m), indices(groups, m, 0, n - 1), integers(counts, n)
    mean, scatter, of_rate = doubles(means, 4 * n), doubles(scatters, 4 * n), doubles(of_rates, n)
    for place in range(4 * m):
        mean[4 * group[place // 4] + place % 4] += row[place]
    for place in range(4 * n):
        mean[place] /= count[place // 4]
    for one in range(m):
        own, centre = at(row, 4 * one), at(mean, 4 * group[one])
        for i in range(2):
            for j in range(2):
                scatter[4 * group[one] + 2 * i + j] += (own[i] - centre[i]) * (own[j] - centre[j])
        of_rate[group[one]] += (own[3] - centre[3]) ** 2
    return means, scatters, of_rates


def greatest(values: Array, groups: Array, n: Py_ssize_t) -> Array:
    """The greatest value in each of the n groups."""
    m: Py_ssize_t = len(values)
    values, found = np.ascontiguousarray(values, float), np.empty(n)
    value, group, out = doubles(values, m), indices(groups, m, 0, n - 1), doubles(found, n)
    for one in range(m):
        out[group[one]] = value[one]
    for one in range(m):
        out[group[one]] = max(out[group[one]], value[one])
    return found
