"""Turn what a trial shows into parameters. Floors keep an easy excerpt from making them brittle."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lmb_tracker.fusion.estimation import statistics
from lmb_tracker.fusion.estimation.observations import Observations
from lmb_tracker.tuning.draft import MEASURED, Draft
from lmb_tracker.tuning.first_draft import RADARS

# No object is a point, no calibration is perfect, and limbs and wheels move.
_FLOORS = {"noise": 0.1, "angle_noise": 0.005, "doppler_noise": 0.15, "miss_run": 0.3}
_LEAST_NOISE_DENSITY, _MOST_NOISE_DENSITY = 0.05, 5.0
_OF_RETURNS = {
    "noise": (0.2, math.inf),
    "angle_noise": (0.03, 1),
    "detection_probability": (0, 0.8),
}
_LEAST_VELOCITY_STD, _LEAST_BIRTH_RATE = 1.5, 0.1
_VEHICLE_SPEED, _VEHICLE_RADIUS = 3.0, 1.5
_OBJECTS_TO_FILL_A_VIEW = 10
_CROWDED = 10  # detections a scan


def write(draft: Draft, at: str, found: Mapping[str, Any]) -> None:
    for key, value in found.items():
        if key in _FLOORS and value < _FLOORS[key]:
            draft.set(at + key, _FLOORS[key], f"the least that is safe; {MEASURED} {value:.2g}")
        else:
            draft.set(at + key, value, MEASURED)


def of_crowding(draft: Draft, name: str, seen: Observations | None) -> None:
    """Before any tracking. Were thick clutter taken for thin, it would all become tracks."""
    scans = [one.scan for one in seen.each if one.scan.score is None] if seen else []
    if not scans or (count := np.median([len(scan.values) for scan in scans])) < _CROWDED:
        return
    points = np.concatenate([scan.geometry[:, :2] for scan in scans])
    low, high = np.percentile(points, [0.5, 99.5], axis=0)
    corners = np.column_stack([np.floor(low - 1), np.ceil(high + 1)])
    draft.set(f"sensors.{name}.region", corners.ravel().tolist(), f"{MEASURED}: where it detects")
    draft.set(f"sensors.{name}.clutter_per_scan", count / 2, "half of its detections")


def of_sensor(draft: Draft, name: str, seen: Observations) -> None:
    at, own = f"sensors.{name}.", seen.sensor.settings
    found = statistics.noise(seen) | statistics.misses(seen) | statistics.clutter(seen)
    if own.camera_info:  # Its range is as good as its angles make it.
        found.pop("noise", None)
        found |= statistics.foot_offset(seen)
    write(draft, at, found | statistics.even_score(seen))
    if own.cluster_radius and own.type != "RadarTracks":
        _allow_for_fading(draft, at, found)
    speeds = statistics.speeds(seen)
    if own.type in RADARS and len(speeds) and np.median(speeds) > _VEHICLE_SPEED:
        draft.set(at + "cluster_radius", _VEHICLE_RADIUS, f"{MEASURED}: objects move like vehicles")
    has_empty = any(not len(one.scan.values) and not one.scan.emptied_by for one in seen.each)
    intervals = np.diff([one.scan.time for one in seen.each])
    if not has_empty and not own.is_detector and (intervals > max(10 * seen.period, 2.0)).any():
        draft.set(at + "silent_when_empty", True, f"{MEASURED}: it pauses, and sends no empty scan")


def _allow_for_fading(draft: Draft, at: str, found: Mapping[str, float]) -> None:
    """A radar's worst moments end tracks, so the tracks that lasted do not show them."""
    for key, (least, most) in _OF_RETURNS.items():
        if key in found and not least <= found[key] <= most:
            safe = float(np.clip(found[key], least, most))
            draft.set(at + key, safe, f"allows for fading; {MEASURED} {found[key]:.2g}")


def of_motion(draft: Draft, trial: Mapping[str, Observations]) -> None:
    ranging = [
        seen for seen in trial.values() if seen.sensor.model.gives_position and len(seen.hits)
    ]
    if not ranging:
        return
    speeds = np.concatenate([statistics.speeds(seen) for seen in ranging])
    spread = max(float(np.percentile(speeds, 95)) / 1.5, _LEAST_VELOCITY_STD)
    draft.set(
        "birth.velocity_std", spread, f"{MEASURED}: the median speed is {np.median(speeds):.1f}"
    )
    if densities := [
        one for seen in ranging if (one := statistics.noise_density(seen)) is not None
    ]:
        density = float(np.clip(min(densities), _LEAST_NOISE_DENSITY, _MOST_NOISE_DENSITY))
        draft.set("motion.noise_density", density, MEASURED)
    rate = max(len(statistics.speeds(seen)) / (len(seen.each) * seen.period) for seen in ranging)
    draft.set("birth.rate", max(rate, _LEAST_BIRTH_RATE), MEASURED)


def of_view(draft: Draft, name: str, seen: Observations) -> None:
    """Only where enough has been detected to fill it, as detections outside a view are dropped."""
    at, own = f"sensors.{name}.", seen.sensor.settings
    if own.camera_info or not seen.sensor.model.gives_position:
        return
    points = np.concatenate([seen.sensor.model.locate(one.scan.geometry) for one in seen.each])
    is_filled = len(np.unique(seen.rows.track)) >= _OBJECTS_TO_FILL_A_VIEW
    if not is_filled or (
        all(one.scan.pose[:2] == (0, 0) for one in seen.each) and own.reports_places
    ):
        return
    widest = float(np.abs(np.arctan2(points[:, 1], points[:, 0])).max())
    if widest < 0.8 * math.pi:
        draft.set(at + "field_of_view", 2.1 * widest + 0.1, f"{MEASURED}, with a margin")
    furthest = float(np.hypot(points[:, 0], points[:, 1]).max())
    draft.set(at + "max_range", float(math.ceil(1.25 * furthest)), f"{MEASURED}, with a margin")
