"""Turn a trial's statistics into parameters, with floors so that they suit harder scenes too."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lmb_tracker.fusion.estimation.motion import noise_densities, speeds
from lmb_tracker.fusion.estimation.observations import Observations
from lmb_tracker.fusion.estimation.statistics import estimates
from lmb_tracker.parameters.object_profiles import BUILT_IN, built_in_of
from lmb_tracker.tuning.draft import MEASURED, Draft
from lmb_tracker.tuning.first_draft import RADARS
from lmb_tracker.tuning.scale import Scale, points_of, ranging
from lmb_tracker.tuning.trial import Trial

# No object is a point, no calibration is perfect, and limbs and wheels move.
_LEAST_NOISE, _LEAST_DOPPLER_NOISE = 0.1, 0.15  # m, m/s
_LEAST_ANGLE_NOISE = (0.002, 0.005)  # rad: alone, and where it must agree with other sensors
_LEAST_MISS_RUN, _LEAST_CLUTTER, _LEAST_BIRTH_RATE = 0.3, 0.1, 0.1  # s, a scan, 1/s
# Limits for a radar. Its deep fades end tracks, so the tracks that last make it look too good.
_FADING_NOISE, _FADING_ANGLE_NOISE, _FADING_DETECTION = 0.4, 0.03, 0.8  # cluster radii, rad
# Floors for objects of unknown class, as a short recording may lack the fastest and most agile.
_LEAST_VELOCITY_STD, _LEAST_NOISE_DENSITY = 1.5, 0.05
_LEAST_VARIANCE_SHARE = 0.1  # floor on a class's motion variances, over the built-in ones
_VEHICLE_SPEED, _VEHICLE_RADIUS = 3.0, 1.5
_OBJECTS_TO_FILL_A_VIEW = 10


def write(draft: Draft, key: str, value: Any, least: float = 0.0, most: float = math.inf) -> None:
    if isinstance(value, float) and not least <= value <= most:
        safe = min(max(value, least), most)
        draft.set(
            key, safe, f"the {'least' if value < least else 'most'} that is safe, for {value:.2g}"
        )
    else:
        draft.set(key, value, MEASURED)


def of_sensor(draft: Draft, name: str, seen: Observations, scale: Scale, has_peers: bool) -> None:
    at, own = f"sensors.{name}.", seen.sensor.settings
    limits: dict[str, tuple[float, ...]] = {
        "noise": (_LEAST_NOISE * scale.length,),
        "angle_noise": (_LEAST_ANGLE_NOISE[has_peers] * (own.model != "position"),),
        "doppler_noise": (_LEAST_DOPPLER_NOISE * scale.length,),
        "miss_run": (_LEAST_MISS_RUN * scale.time,),
        "clutter_per_scan": (_LEAST_CLUTTER,),
    }
    if own.cluster_radius and own.type != "RadarTracks" and not own.free_space_time:
        limits |= {
            "noise": (_FADING_NOISE * own.cluster_radius,),
            "angle_noise": (_FADING_ANGLE_NOISE * (own.model != "position"),),
            "detection_probability": (0.0, _FADING_DETECTION),
        }
    for key, value in estimates(seen, has_peers).items():
        if value or key != "angle_noise" or own.angle_noise:
            write(draft, at + key, value, *limits.get(key, ()))
    is_fast = len(pace := speeds(seen)) and np.median(pace) > _VEHICLE_SPEED
    if own.type in RADARS and is_fast and own.cluster_radius < _VEHICLE_RADIUS:
        draft.set(at + "cluster_radius", _VEHICLE_RADIUS, "its objects move like vehicles")


def of_motion(draft: Draft, trial: Trial, scale: Scale) -> None:
    """Set the birth rate and the motion parameters: for all objects, then for each profile seen."""
    if not (placing := [seen for seen in ranging(trial).values() if len(seen.hits)]):
        return
    rate = max(len(speeds(seen)) / (len(seen.each) * seen.period) for seen in placing)
    write(draft, "birth.rate", rate, _LEAST_BIRTH_RATE / scale.time)
    densities = noise_densities(placing)

    def measure(keys: tuple[str, str], profile: int | None, least: Mapping[str, float]) -> None:
        if len(pace := np.concatenate([speeds(seen, profile) for seen in placing])):
            write(draft, keys[0], float(np.percentile(pace, 95)) / 1.5, least["velocity_std"])
        if profile in densities:
            write(draft, keys[1], densities[profile], least["noise_density"])

    of_any = {
        "velocity_std": _LEAST_VELOCITY_STD * scale.length,
        "noise_density": _LEAST_NOISE_DENSITY * scale.length**2,
    }
    measure(("birth.velocity_std", "motion.noise_density"), None, of_any)
    named = np.unique(np.concatenate([seen.hits.profile for seen in placing]))
    for profile in named[named > 0].tolist():
        name, least = placing[0].sensor.profiles.names[profile], of_any
        if usual := BUILT_IN.get(built_in_of(name)):
            least = {
                "velocity_std": max(
                    math.sqrt(_LEAST_VARIANCE_SHARE) * usual["velocity_std"], of_any["velocity_std"]
                ),
                "noise_density": _LEAST_VARIANCE_SHARE * usual["noise_density"],
            }
        measure((f"objects.{name}.velocity_std", f"objects.{name}.noise_density"), profile, least)


def of_silence(draft: Draft, name: str, seen: Observations, cuts: int) -> None:
    has_empty = any(not len(scan.values) and not scan.emptied_by for scan in seen.scans)
    intervals = np.diff([scan.time for scan in seen.scans])
    pauses = np.count_nonzero(intervals > max(10 * seen.period, 2.0))
    if pauses > cuts and not (has_empty or seen.sensor.settings.is_detector):
        why = f"{MEASURED}: it pauses, and sends no empty scan"
        draft.set(f"sensors.{name}.silent_when_empty", True, why)


def of_view(draft: Draft, name: str, seen: Observations) -> None:
    """Set field of view and range, if enough objects were seen and the sensor's pose is known."""
    at, own = f"sensors.{name}.", seen.sensor.settings
    is_filled = len(np.unique(seen.rows.track)) >= _OBJECTS_TO_FILL_A_VIEW
    if own.camera_info or own.max_range or not is_filled:
        return
    if own.reports_places and all(scan.pose[:2] == (0, 0) for scan in seen.scans):
        return
    points = points_of(seen)
    widest = float(np.abs(np.arctan2(points[:, 1], points[:, 0])).max())
    if widest < 0.8 * math.pi:
        draft.set(at + "field_of_view", 2.1 * widest + 0.1, f"{MEASURED}, with a margin")
    furthest = float(np.hypot(points[:, 0], points[:, 1]).max())
    draft.set(at + "max_range", 1.25 * furthest, f"{MEASURED}, with a margin")
    draft.set(at + "crop_to_view", False, "so that view says only where a miss counts")
