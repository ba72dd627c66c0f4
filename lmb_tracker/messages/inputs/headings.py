"""Which way each box faces, from a detector that may leave its orientations unset."""

import numpy as np

from lmb_tracker.common.arrays import Array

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
        x, y, z, w = quaternions.T
        square = x * x + y * y + z * z + w * w
        known = (square > 0.25) & (square < 4)
        self._has_turned = self._has_turned or bool(quaternions[known, :3].any())
        if not self._has_turned:
            if sizes is None:
                return None
            known &= (sizes[:, 0] > _ELONGATED * sizes[:, 1]) & (sizes[:, 1] > 0)
            if not known.any():
                return None
        axis = np.array([square / 2 - y * y - z * z, x * y + z * w, x * z - y * w])
        return np.divide(axis, square / 2, out=np.zeros_like(axis), where=known).T
