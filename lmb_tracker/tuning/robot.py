"""Detect returns from the robot's own body, and robot motion that is missing from tf."""

import warnings

import numpy as np
from scipy.spatial import KDTree

from lmb_tracker.common.errors import InputWarning
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations
from lmb_tracker.models.scan import Scan
from lmb_tracker.tuning.draft import MEASURED, Draft
from lmb_tracker.tuning.scale import Scale, points_of

_MOST_SCANS = 100
_NEAR = 0.5  # the body lies within this share of the other detections' median range
_LARGEST_BODY = 1.0  # m from the sensor
_RIGID = 2.0  # times the scan-to-scan jitter, within which a part of the robot stays
_MOVING, _FITS = 0.5, 0.15  # m/s
_WIDE = 0.25  # rad, as a standard deviation


def learn_body(draft: Draft, name: str, raw: Observations, scale: Scale) -> None:
    """Set `min_range` to drop near returns that are fixed to the robot.

    A person whom the robot follows is near too, but drifts about in the sensor's frame.
    """
    ranges, own = np.hypot(*points_of(raw).T), raw.sensor.settings
    is_near = ranges < _LARGEST_BODY * scale.length
    if own.camera_info or is_near.all() or np.count_nonzero(is_near) < len(raw.scans) / 2:
        return
    limit = min(_NEAR * float(np.median(ranges[~is_near])), _LARGEST_BODY * scale.length)
    near = []
    for scan in raw.scans:
        points = raw.sensor.model.locate(scan.geometry)[:, :2]
        if len(points := points[np.hypot(*points.T) < limit]):
            near.append((points, np.array(scan.pose[:2])))
    rows = []
    for number in range(0, half := len(near) // 2, 1 + half // _MOST_SCANS):
        (points, here), (soon, _), (later, there) = (near[number + k] for k in (0, 1, half))
        if np.hypot(*(there - here)) > 2 * limit:
            gaps = (KDTree(other).query(points)[0] for other in (soon, later))
            rows.append(np.column_stack([np.hypot(*points.T), *gaps]))
    if len(rows) < ENOUGH / 2 or len(near) < len(raw.scans) / 2:
        return
    distance, jitter, drift = np.concatenate(rows).T
    slack = _RIGID * max(float(np.median(jitter)), 1e-3)
    if np.median(drift) < slack:
        reach = float(np.percentile(distance[drift < slack], 95)) + 2 * slack
        draft.set(f"sensors.{name}.min_range", reach, f"{MEASURED}: nearer is the robot's body")
        draft.set(f"sensors.{name}.crop_to_view", False, "so that min_range is exact")
        warning = (
            f"{name}: what it detects within {reach:.2g} m moves with the robot, so is taken for "
            f"its body and dropped; if it is not, remove sensors.{name}.min_range"
        )
        warnings.warn(warning, InputWarning, 2)


def check_motion(name: str, raw: Observations) -> None:
    """Warn if a radar is stationary in tf while its Doppler shows that it moves."""
    if len({scan.pose for scan in raw.scans}) > 1:
        return
    scans = [scan for scan in raw.scans if scan.has_doppler]
    speeds = [_own_speed(raw, scan) for scan in scans[:: 1 + len(scans) // _MOST_SCANS]]
    if len(speeds) >= ENOUGH and np.mean(np.array(speeds) > _MOVING) > 1 / 3:
        speed = np.median([one for one in speeds if one > _MOVING])
        warning = (
            f"{name}: by its Doppler it moves at about {speed:.1f} m/s, but it has no motion in "
            "tf, so still things will become tracks; record odometry and run init again"
        )
        warnings.warn(warning, InputWarning, 2)


def _own_speed(raw: Observations, scan: Scan) -> float:
    """The ego speed that fits most returns' Doppler, or 0 unless they span many directions."""
    points = raw.sensor.model.locate(scan.geometry)[:: 1 + len(scan.values) // 200]
    azimuth, rate = (
        np.arctan2(points[:, 1], points[:, 0]),
        scan.values[:: 1 + len(scan.values) // 200, -1],
    )
    # One return for each direction, so that a near object has no more say than a far one.
    _, first = np.unique(np.round(azimuth / (_WIDE / 4)), return_index=True)
    if len(first) < 5:
        return 0.0
    azimuth, rate = azimuth[first], rate[first]
    toward = np.column_stack([np.cos(azimuth), np.sin(azimuth)])
    pairs = np.transpose(np.triu_indices(len(first), 1))
    velocity = (np.linalg.pinv(toward[pairs]) @ rate[pairs, None])[..., 0]
    speed = np.hypot(*velocity.T)
    fits = np.abs(velocity @ toward.T - rate) < _FITS * (1 + np.median(np.abs(rate)) / 3)
    agree = fits[best := fits.sum(axis=1).argmax()]
    # Any two moving objects fit some ego velocity, so count the well-separated directions.
    groups = 1 + np.count_nonzero(np.diff(azimuth[agree]) > _WIDE / 2)
    is_world = agree.mean() > 0.7 and (groups > 2 or agree.sum() > 12)
    return float(speed[best]) if is_world else 0.0
