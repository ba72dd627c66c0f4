"""The box round each detection's outline, for detectors that give a polygon in place of a size."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.geometry import x_axes
from lmb_tracker.sensing.detections import Detections


def fit_boxes(found: Detections, owners: Array, corners: Array, quaternions: Array) -> None:
    """Give each detection that has no length or width those of its outline, and that box's centre.

    `corners` (k, 2) lie along the axes of their owner's pose, which `quaternions` turn.
    """
    assert found.size is not None
    low, high = np.full((2, len(found), 2), np.nan)
    np.fmin.at(low, owners, corners)
    np.fmax.at(high, owners, corners)
    rows = np.isfinite(high - low).all(axis=1) & ~found.size[:, :2].any(axis=1)
    yaw = np.angle(x_axes(quaternions[rows])[:, :2] @ np.array([1, 1j]))
    shift = (low + high)[rows] / 2 @ np.array([1, 1j]) * np.exp(1j * yaw)
    found.size[rows, :2] = (high - low)[rows]
    found.points[rows, :2] += np.column_stack([shift.real, shift.imag])
