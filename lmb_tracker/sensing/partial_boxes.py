"""Image boxes that show only part of an object: those that repeat another, and those with no feet.

`angles` (m, 4) hold each box's azimuth, its width, and the elevation of its top and bottom.
"""

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.models import classes

_MOST_COMPARED = 100  # boxes, the tallest
_SAME_EDGE = 0.1  # of the larger box's height or width
_SAME_SIDE = 0.25
# How often a box stops short of the feet: when another covers them, and when none does.
_SHORT_IF_COVERED, _SHORT_IF_CLEAR = 0.5, 0.02
_RANGE_SHARES = np.geomspace(0.15, 1.0, 24)
# Most people are adults who stand. The rest may have any lesser height.
_STATURE, _STATURE_SPREAD, _OTHER_STATURE = classes.HEIGHT[classes.PERSON], 0.1, 0.03
_TALLEST = 2.2
_BREADTH, _BREADTH_SPREAD, _OTHER_BREADTH = 0.55, 0.25, 0.03


def _against_tallest(angles: Array) -> tuple[Array, Array, Array]:
    """Which boxes are the tallest (k), their angles (4, k), and each box's azimuth from them."""
    tallest = np.argsort(angles[:, 3] - angles[:, 2], kind="stable")[:_MOST_COMPARED]
    return tallest, angles[tallest].T, wrap_angle(angles[:, :1] - angles[tallest, 0])


def repeats_another(angles: Array, kinds: Array) -> Array:
    """Whether each box lies in a taller one, with the same sides and the same top or bottom."""
    tallest, (_, wide, top, bottom), aside = _against_tallest(angles)
    slack = _SAME_EDGE * (top - bottom)
    over, under = angles[:, 2:3] - top, bottom - angles[:, 3:]
    same = np.abs(aside) + np.abs(angles[:, 1:2] - wide) / 2 < _SAME_SIDE * wide
    same &= np.abs(np.maximum(over, under)) < slack / 2
    same &= kinds[:, None] == kinds[tallest]
    rank = np.full(len(angles), len(tallest))
    rank[tallest] = np.arange(len(tallest))
    return (same & (rank[:, None] > rank[tallest])).any(axis=1)


def overlaps(angles: Array) -> Array:
    """How many others' boxes each one's centre lies in."""
    tallest, (_, wide, top, bottom), aside = _against_tallest(angles)
    middle = angles[:, 2:].mean(axis=1, keepdims=True)
    inside = (np.abs(aside) < wide / 2) & (middle < top) & (middle > bottom)
    inside[tallest, np.arange(len(tallest))] = False
    return inside.sum(axis=1)


def allowing_for_hidden_feet(
    angles: Array, distance: Array, spread: Array, is_person: Array, camera_height: float | None
) -> tuple[Array, Array, Array]:
    """Range, its standard deviation, and whether each box seems whole.

    A box that stops short puts its object too far away. The object is then anywhere between that
    range and what hides it, and most likely where it would have a person's size.
    """
    tallest, (_, wide, top, bottom), aside = _against_tallest(angles)
    foot = angles[:, 3:]
    covers = np.abs(aside) < (wide + angles[:, 1:2] / 2) / 2
    covers &= (foot < top) & (foot > bottom + _SAME_EDGE * (top - bottom))
    is_covered = covers.any(axis=1)
    if not (is_covered | is_person).any():
        return distance, spread, ~is_covered
    hider = np.where(covers, distance[tallest], np.inf).min(axis=1, keepdims=True)
    ranges = distance[:, None] * _RANGE_SHARES
    fit = _fit(np.log(ranges * angles[:, 1:2] / _BREADTH + 1e-9) / _BREADTH_SPREAD, _OTHER_BREADTH)
    if camera_height is not None:
        stature = camera_height + ranges * np.tan(angles[:, 2:3])
        floor = np.where(stature < _TALLEST, _OTHER_STATURE, 1e-4)
        fit *= _fit((stature - _STATURE) / _STATURE_SPREAD, floor)
    fit[~is_person] = 1.0
    weight = (ranges >= np.where(is_covered[:, None], hider, 0.0)) + 1e-9
    short = np.where(is_covered, _SHORT_IF_COVERED, _SHORT_IF_CLEAR)
    weight *= short[:, None] / weight.sum(axis=1, keepdims=True) * fit
    # The error of a whole box is in its angles, and so in the inverse of its range.
    in_error = np.exp(-0.5 * ((1 / _RANGE_SHARES - 1) * (distance / (spread + 1e-9))[:, None]) ** 2)
    whole = (1 - short) * (in_error * fit).sum(axis=1) / in_error.sum(axis=1)
    is_whole = whole > 2 * weight.sum(axis=1)
    weight += in_error * (whole / in_error.sum(axis=1))[:, None]
    weight /= weight.sum(axis=1, keepdims=True)
    # Near the peak, as the same box comes again and again, and a mean would draw its track away.
    mean = (weight**2 * ranges).sum(axis=1) / (weight**2).sum(axis=1)
    variance = (weight * (ranges - mean[:, None]) ** 2).sum(axis=1)
    wider = np.sqrt(variance + (spread * (mean / distance) ** 2) ** 2)
    return np.where(is_whole, distance, mean), np.where(is_whole, spread, wider), is_whole


def _fit(deviation: Array, floor: Array | float) -> Array:
    return floor + np.exp(-0.5 * deviation**2)
