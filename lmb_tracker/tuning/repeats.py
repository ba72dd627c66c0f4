"""Find topics that repeat another's detections. Fused, one sensor's evidence would count twice."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from lmb_tracker.common.arrays import Array
from lmb_tracker.tuning.samples import Sample
from lmb_tracker.tuning.survey import Found

_LEAST_SCANS, _LEAST_SHARE = 5, 0.8
_SAME_POINT = 1e-3  # m, which is rounding; two sensors never agree so well
_SAME_BOX = 0.5  # intersection over union, as a later node may smooth the boxes


def originals(sensors: Sequence[Found]) -> dict[str, str]:
    """Map each topic that repeats another to its original, the more informative of the two."""
    kept: list[Found] = []
    found: dict[str, str] = {}
    for sensor in sorted(sensors, key=_richness, reverse=True):
        if original := next((one for one in kept if _are_one_sensor(one, sensor)), None):
            found[sensor.topic] = original.topic
        else:
            kept.append(sensor)
    return found


def _richness(found: Found) -> tuple[bool, bool, float, int]:
    """A sort key: range, then Doppler, then most detections, as a filtered copy has fewer."""
    return not found.is_camera, found.has_doppler, float(np.mean(found.counts)), -len(found.topic)


def _are_one_sensor(first: Found, second: Found) -> bool:
    """Whether, at the same stamps, nearly all the detections of one are among the other's."""
    if first.camera_info and second.camera_info not in ("", first.camera_info):
        return False  # The cameras of a stereo pair share a frame, and see much the same.
    stamps = first.samples.keys() & second.samples.keys()
    if len(stamps) < _LEAST_SCANS:
        return False
    pairs = [_coincide(first.samples[stamp], second.samples[stamp]) for stamp in stamps]
    shares = [np.concatenate([same.any(axis) for same in pairs]).mean() for axis in (0, 1)]
    return max(shares) >= _LEAST_SHARE


def _coincide(first: Sample, second: Sample) -> Array:
    """For each detection of the first and each of the second, whether they are the same."""
    if first.boxes is not None and second.boxes is not None:
        is_one_image = first.image_frame == second.image_frame
        return (_overlap(first.boxes, second.boxes) > _SAME_BOX) & is_one_image
    if first.points is not None and second.points is not None:
        return cdist(first.points, second.points) < _SAME_POINT
    return np.zeros((1, 1), bool)


def _overlap(first: Array, second: Array) -> Array:
    centres, sizes = (first[:, None, :2], second[:, :2]), (first[:, None, 2:], second[:, 2:])
    with np.errstate(all="ignore"):  # A box that is empty or NaN overlaps nothing.
        reach = (sizes[0] + sizes[1]) / 2 - np.abs(centres[0] - centres[1])
        shared = np.clip(reach, 0, np.minimum(*sizes)).prod(axis=2)
        return shared / (sizes[0].prod(axis=2) + sizes[1].prod(axis=1) - shared)
