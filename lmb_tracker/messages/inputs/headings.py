"""Which way each box faces, from a detector that may leave its orientations unset."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.geometry import x_axes

_ELONGATED = 1.5


class Headings:
    def __init__(self) -> None:
        self._has_turned = False

    def __call__(self, quaternions: Array, sizes: Array | None) -> Array | None:
        """Each box's x axis (m, 3), or zeros, from x, y, z, w (m, 4).

        The identity is what an unset orientation holds. Until the detector has given another,
        it counts only for a box that is clearly long in x.
        """
        if sizes is None and not (self._has_turned or np.count_nonzero(quaternions[:, :3])):
            return None
        axes = x_axes(quaternions)
        self._has_turned = self._has_turned or bool(quaternions[axes.any(axis=1), :3].any())
        if self._has_turned:
            return axes
        if sizes is None:
            return None
        axes[~((sizes[:, 0] > _ELONGATED * sizes[:, 1]) & (sizes[:, 1] > 0))] = 0.0
        return axes if np.count_nonzero(axes) else None
