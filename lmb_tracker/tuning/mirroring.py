"""Tell whether a depth camera's y points up, from the image boxes that come with its positions.

In an optical frame a pinhole camera has v = cy + f y / z, so y / z rises with the image's row v.
If it falls, y is reversed. That needs neither the calibration nor the mounting.
"""

import warnings

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputWarning
from lmb_tracker.tuning.draft import DEFAULT, MEASURED, Draft
from lmb_tracker.tuning.survey import Found

# Other types may give positions in another frame than the image's.
_DEPTH_CAMERAS = ("depthai", "Detection3DArray")
_LEAST_DETECTIONS = 10
_CLEAR_CORRELATION = 0.7


def learn_flip_y(draft: Draft, name: str, found: Found) -> None:
    rows = [
        np.column_stack([one.points, one.boxes[:, :2]])
        for one in found.samples.values()
        if one.points is not None and one.boxes is not None
    ]
    if found.kind not in _DEPTH_CAMERAS or not rows:
        return
    table = np.concatenate(rows)
    x, y, z, u, v = table[np.isfinite(table).all(axis=1) & (table[:, 2] > 0)].T
    if "optical" not in found.frame and _correlation(x / z, u) < _CLEAR_CORRELATION:
        return
    key, correlation = f"sensors.{name}.flip_y", _correlation(y / z, v)
    if abs(correlation) >= _CLEAR_CORRELATION:
        way = "up" if correlation < 0 else "down"
        draft.set(key, correlation < 0, f"{MEASURED}: by its image boxes, y points {way}")
    else:
        draft.set(key, False, f"{DEFAULT}: true if y points up, as an OAK camera's may")
        warning = (
            f"{name}: its boxes move too little to show whether y points up, as an OAK camera's "
            f"may; record someone walking towards it, or set {key} yourself"
        )
        warnings.warn(warning, InputWarning, 2)


def _correlation(first: Array, second: Array) -> float:
    """Rank correlation, which is robust to a few wild depths. It is 0 with too little data."""
    if len(first) < _LEAST_DETECTIONS or not (np.ptp(first) and np.ptp(second)):
        return 0.0
    first, second = (np.searchsorted(np.sort(values), values) for values in (first, second))
    return float(np.corrcoef(first, second)[0, 1])
