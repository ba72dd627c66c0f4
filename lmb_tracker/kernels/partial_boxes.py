"""Image boxes that show only part of an object: those that repeat another, and those with no feet.

`angles` (m, 4) hold each box's azimuth, its width, and the elevation of its top and bottom.
Each is compared with the boxes `tallest`, which are in falling order of height.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import double, p_double
from cython.cimports.libc.math import exp, log, sqrt, tan
from cython.cimports.lmb_tracker.kernels.geometry import wrapped
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, flags, indices, integers

from lmb_tracker.common.arrays import Array

# Shares of the larger box's height, and of its width.
_SAME_EDGE = cython.declare(double, 0.1)
_SAME_SIDE = cython.declare(double, 0.25)
# How often a box stops short of the feet: when another covers them, and when none does.
_SHORT_IF_COVERED = cython.declare(double, 0.5)
_SHORT_IF_CLEAR = cython.declare(double, 0.02)
# Most people are adults who stand. The rest may have any lesser height, and any breadth.
# These are shares of the usual height and breadth.
_STATURE_SPREAD = cython.declare(double, 0.06)
_TALLEST = cython.declare(double, 1.3)
_BREADTH_SPREAD = cython.declare(double, 0.25)
_UNUSUAL = cython.declare(double, 0.03)
_RANGE_SHARES = np.geomspace(0.15, 1.0, 24)


def compare(angles: Array, tallest: Array, profiles: Array) -> tuple[Array, Array]:
    """How many others each box's centre lies in, and whether it repeats one.

    It does if it lies in a taller box of its profile, with the same sides and top or bottom.
    """
    m, compared = len(angles), len(tallest)
    overlaps, repeats = np.zeros(m, np.intp), np.zeros(m, bool)
    rows, tall = doubles(angles, 4 * m), indices(tallest, compared, 0, m - 1)
    profile, count, is_repeat = integers(profiles, m), integers(overlaps, m), flags(repeats, m)
    for one in range(m):
        box = at(rows, 4 * one)
        is_taller: cython.bint = True
        for rank in range(compared):
            if tall[rank] == one:
                is_taller = False
                continue
            other = at(rows, 4 * tall[rank])
            aside, wide, top, bottom = abs(wrapped(box[0] - other[0])), other[1], other[2], other[3]
            count[one] += aside < wide / 2.0 and bottom < (box[2] + box[3]) / 2.0 < top
            is_repeat[one] |= (
                is_taller
                and profile[one] == profile[tall[rank]]
                and aside + abs(box[1] - wide) / 2.0 < _SAME_SIDE * wide
                and abs(max(box[2] - top, bottom - box[3])) < _SAME_EDGE * (top - bottom) / 2.0
            )
    return overlaps, repeats


@cython.cfunc
@cython.exceptval(check=False)
def _fit_to_a_person(box: p_double, distance: double, above: double, usual: p_double) -> double:
    """By its breadth and, if the camera is known to be `above` the ground, by its stature."""
    broader = log(distance * box[1] / usual[0] + 1e-9) / _BREADTH_SPREAD
    fit = _UNUSUAL + exp(-0.5 * broader**2)
    if above > 0.0:
        stature = (above + distance * tan(box[2])) / usual[1]
        floor = _UNUSUAL if stature < _TALLEST else 1e-4
        fit *= floor + exp(-0.5 * ((stature - 1.0) / _STATURE_SPREAD) ** 2)
    return fit


@cython.cfunc
@cython.exceptval(check=False)
def _reconsider(
    estimate: p_double, share: p_double, fit: p_double, nearest: double, short: double
) -> cython.bint:
    """Whether a box seems whole. If not, its range and standard deviation are replaced."""
    weight = cython.declare(double[24])
    in_error = cython.declare(double[24])
    distance, spread = estimate[0], estimate[1]
    allowed = errors = if_whole = if_short = mean = squares = variance = 0.0
    for place in range(24):
        weight[place] = (distance * share[place] >= nearest) + 1e-9
        # The error of a whole box is in its angles, and so in the inverse of its range.
        in_error[place] = exp(-0.5 * ((1.0 / share[place] - 1.0) * distance / (spread + 1e-9)) ** 2)
        allowed, errors = allowed + weight[place], errors + in_error[place]
    for place in range(24):
        weight[place] *= short / allowed * fit[place]
        if_short += weight[place]
        if_whole += (1.0 - short) * in_error[place] / errors * fit[place]
    if if_whole > 2.0 * if_short:
        return True
    for place in range(24):
        weight[place] += in_error[place] / errors * if_whole
        weight[place] /= if_short + if_whole
        # Near the peak: the same box comes again and again, and a mean would draw its track away.
        mean += weight[place] ** 2 * distance * share[place]
        squares += weight[place] ** 2
    mean /= squares
    for place in range(24):
        variance += weight[place] * (distance * share[place] - mean) ** 2
    estimate[0], estimate[1] = mean, sqrt(variance + (spread * (mean / distance) ** 2) ** 2)
    return False


def allowing_for_hidden_feet(
    angles: Array, tallest: Array, ranges: Array, person: Array, above: double
) -> tuple[Array, Array]:
    """Range and its standard deviation (m, 2), and whether each box seems whole.

    A box that stops short puts its object too far away. The object is then anywhere between that
    range and what hides it, and most likely where it would have the width and height in
    `person` (m, 2), unless those are 0.
    """
    m, compared = len(angles), len(tallest)
    revised, whole = ranges.copy(), np.empty(m, bool)
    rows, tall = doubles(angles, 4 * m), indices(tallest, compared, 0, m - 1)
    given, out, share = doubles(ranges, 2 * m), doubles(revised, 2 * m), doubles(_RANGE_SHARES, 24)
    sizes, is_whole = doubles(person, 2 * m), flags(whole, m)
    fit = cython.declare(double[24])
    for one in range(m):
        box, hider, usual = at(rows, 4 * one), 0.0, at(sizes, 2 * one)
        is_person: cython.bint = usual[0] > 0.0 and usual[1] > 0.0
        for rank in range(compared):
            other, distance = at(rows, 4 * tall[rank]), given[2 * tall[rank]]
            covers: cython.bint = other[3] + _SAME_EDGE * (other[2] - other[3]) < box[3] < other[2]
            if covers and abs(wrapped(box[0] - other[0])) < (other[1] + box[1] / 2.0) / 2.0:
                hider = min(hider, distance) if hider else distance
        for place in range(24):
            distance = given[2 * one] * share[place]
            fit[place] = _fit_to_a_person(box, distance, above, usual) if is_person else 1.0
        short = _SHORT_IF_COVERED if hider else _SHORT_IF_CLEAR
        is_whole[one] = _reconsider(at(out, 2 * one), share, fit, hider, short)
    return revised, whole
