"""Build a `Scan` and its optional parts from clean detections in a sensor's levelled frame."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.prior import Models
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.kernels.measurement import measured_noise
from lmb_tracker.models.profiles import Profiles
from lmb_tracker.models.scan import Boxes3D, Classes, ImageBoxes, Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.sensing.boxes import Located
from lmb_tracker.sensing.detections import FURTHEST, Detections

_OFF_CENTRE = 0.15  # std of a 3D box's centre at a score of 0, as a share of its length
_LEVEL = np.diag([1.0, 1.0, 0.0])


def as_scan(
    name: str, time: float, found: Detections, pose: Pose, frustum: Array | None, models: Models
) -> Scan:
    values, noise = _measured(found, models.sensors[name])
    scan = Scan(name, time, values, pose, found.range_rate is not None, frustum)
    scan.reported_noise, scan.may_start, scan.score = noise, found.may_start, found.score
    has_size = found.size is not None and np.count_nonzero(found.size)
    if isinstance(found, Located):
        assert found.size is not None
        scan.image = ImageBoxes(
            found.angles, found.is_cut, found.has_range, found.overlaps, found.size
        )
    elif found.size is not None and has_size:
        scan.boxes = Boxes3D(found.size, found.points[:, 2] + pose.z)
    _classify(scan, found, found.size if has_size else None, models.profiles)
    if found.heading is not None:
        level = found.heading[:, :2].dot(pose.rotation(2).T)
        length = lengths(level)[:, None]
        scan.heading = np.where((length > 0.5) & (length < FURTHEST), level / length, 0.0)
    return scan


def _measured(found: Detections, sensor: Sensor) -> tuple[Array, Array | None]:
    """The measurement vectors, and their covariances if the detections report any."""
    points, k = found.points[:, : sensor.motion.axes], sensor.quantities
    values, noise = sensor.model.measure(points), None
    if found.range_rate is not None:
        values = np.concatenate([values, found.range_rate[:, None]], axis=1)
    size = values.shape[1]
    if (covariance := _covariance(found, sensor)) is not None:
        noise = measured_noise(sensor.model.jacobian(points), covariance, 0.0, size)
    if found.range_rate is not None and found.range_rate_std is not None:
        noise = np.zeros((len(values), size, size)) if noise is None else noise
        noise[:, k, k] = found.range_rate_std**2
    return np.ascontiguousarray(values, float), noise


def _covariance(found: Detections, sensor: Sensor) -> Array | None:
    """A 3D box that scores low is fitted to part of its object, so its centre is less sure."""
    if found.covariance is not None or found.size is None or found.score is None:
        return found.covariance
    if not sensor.settings.weigh_by_score:
        return None
    length, doubt = np.maximum(found.size[:, 0], found.size[:, 1]), 1 - np.minimum(found.score, 1)
    return (sensor.settings.noise**2 + (_OFF_CENTRE * length * doubt) ** 2)[:, None, None] * _LEVEL


def _classify(scan: Scan, found: Detections, size: Array | None, profiles: Profiles) -> None:
    """A detection's profile comes from its class or, failing that, from its length."""
    if found.classes is not None and found.classes.shape[1]:
        ids, scan.profile = profiles.identify(found.classes)
        scores = np.zeros(ids.shape) if found.class_scores is None else found.class_scores
        scan.classes = Classes(found.classes, ids, scores)
    if size is not None and (scan.profile is None or np.count_nonzero(scan.profile) < len(found)):
        by_length = profiles.by_length(size)
        named = by_length if scan.profile is None else scan.profile
        scan.profile = np.where(named, named, by_length)
