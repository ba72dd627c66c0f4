"""A plain detector of people in a laser scan."""

from typing import Any

import numpy as np
from scipy.cluster.hierarchy import fclusterdata

from lmb_tracker.common.arrays import Array

_GAP, _WIDEST_LEG, _LONGEST_STRIDE = 0.13, 0.45, 0.6  # m
_LEAST_RETURNS = 3


def people(scan: Any) -> Array:
    """(m, 2) from a LaserScan. A leg is a short run of returns, and legs that are near are one."""
    angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
    valid = (scan.ranges > scan.range_min) & (scan.ranges < scan.range_max)
    returns = scan.ranges[valid, None] * np.column_stack([np.cos(angles), np.sin(angles)])[valid]
    gaps = np.linalg.norm(np.diff(returns, axis=0), axis=1) > _GAP
    runs = [run for run in np.split(returns, 1 + gaps.nonzero()[0]) if len(run) >= _LEAST_RETURNS]
    short = [run.mean(axis=0) for run in runs if np.linalg.norm(run[0] - run[-1]) < _WIDEST_LEG]
    if len(legs := np.reshape(short, (-1, 2))) < 2:
        return legs
    groups = fclusterdata(legs, _LONGEST_STRIDE, "distance", method="complete")
    return np.array([legs[groups == group].mean(axis=0) for group in np.unique(groups)])
