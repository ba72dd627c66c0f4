"""A laser's sweep or a cloud, seen from above: the nearest surface at each azimuth."""

import math
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels import beams
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.detections import FURTHEST, Detections
from lmb_tracker.sensing.sweep import Fan, Sweep

_FEWEST_BINS, _MOST_BINS = 8, 720
_BEAMS_A_BIN = 1.1  # so that no bin is empty, even when turning spreads the beams
_ENOUGH_POINTS = 10  # to estimate the beam spacing from a cloud


class Outline(NamedTuple):
    points: Array  # (k, 2), levelled and in order of azimuth
    azimuth: Array
    distance: Array
    step: float  # rad between neighbours
    reach: Array  # the range in each azimuth bin, coded as in kernels/beams.py
    place: Array  # each return's row in `points`, or -1 for one behind the nearest surface


class Outliner:
    """Makes outlines with a stable number of bins, though a laser's beam count may vary."""

    def __init__(self) -> None:
        self._bins = _MOST_BINS

    def outline(self, found: Detections, rotation: Array, own: SensorSettings) -> Outline:
        """`found` has levelled points, and `rotation` levels its beams."""
        points = np.ascontiguousarray(found.points[:, :2])
        azimuth = np.arctan2(points[:, 1], points[:, 0])
        if isinstance(found, Sweep) and found.fan:
            return self._of_sweep(points, azimuth, found.fan, rotation)
        return self._of_cloud(points, azimuth, own)

    def _adapt_bins(self, step: float) -> None:
        bins = min(max(int(2 * math.pi / (_BEAMS_A_BIN * step + 1e-9)), _FEWEST_BINS), _MOST_BINS)
        if not 0.9 < bins / self._bins < 1.5:
            self._bins = bins

    def _of_sweep(self, points: Array, azimuth: Array, fan: Fan, rotation: Array) -> Outline:
        self._adapt_bins(fan.step)
        has_echo, order = fan.has_echo.view(np.uint8)[:, None], azimuth.argsort(kind="stable")
        reach = beams.binned(fan.ends.dot(rotation.T), has_echo, self._bins)
        points, place = points.take(order, 0), order.argsort(kind="stable")
        return Outline(points, azimuth[order], lengths(points), fan.step, reach, place)

    def _of_cloud(self, points: Array, azimuth: Array, own: SensorSettings) -> Outline:
        """A cloud omits beams with no echo, so an empty bin in view counts as such a beam."""
        gaps = np.diff(np.sort(azimuth))
        if len(gaps := gaps[gaps > 1e-4]) >= _ENOUGH_POINTS:
            self._adapt_bins(float(np.median(gaps)))
        step, distance = 2 * math.pi / self._bins, lengths(points)
        bins = np.floor((azimuth + math.pi) / step).astype(np.intp) % self._bins
        by_range = distance.argsort()
        filled, first, place = np.unique(bins[by_range], return_index=True, return_inverse=True)
        nearest, place = by_range[first], place[by_range.argsort()]
        is_in_view = np.abs((np.arange(self._bins) + 0.5) * step - math.pi) < own.field_of_view / 2
        reach = np.where(is_in_view, -(own.max_range or FURTHEST), 0.0)
        reach[filled] = distance[nearest]
        place[distance > reach[bins] + own.cluster_radius] = -1
        return Outline(points[nearest], azimuth[nearest], distance[nearest], step, reach, place)
