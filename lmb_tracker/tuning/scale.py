"""The scale of a scene, and first values from its scans alone, before there is any track."""

from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.links import links
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations
from lmb_tracker.parameters.table import FilterSettings, MotionSettings, OutputSettings
from lmb_tracker.tuning.draft import FROM_SCANS, Draft
from lmb_tracker.tuning.trial import Trial

# The defaults suit a scene that is at least this large, and scanned at least this often.
_ROOM, _SLOWEST_PERIOD = 5.0, 0.5  # m, s
_FASTEST_GUESS = 10.0  # m/s
_RAYLEIGH_MEDIAN = 1.177  # standard deviations
_MARGIN = 10  # times the noise


class Scale(NamedTuple):
    """Factors on the defaults, and on the floors under what is measured."""

    length: float = 1.0  # below 1 for a table top
    time: float = 1.0  # above 1 for a marine radar


def points_of(seen: Observations) -> Array:
    """Every detection (m, 2), in the sensor's frame."""
    return np.concatenate([seen.sensor.model.locate(scan.geometry)[:, :2] for scan in seen.scans])


def ranging(trial: Trial) -> Trial:
    """The part of a trial whose sensors measure position and have detected something."""
    return {
        name: seen
        for name, seen in trial.items()
        if seen.sensor.model.gives_position and any(len(scan.values) for scan in seen.scans)
    }


def learn_scale(draft: Draft, bare: Trial) -> Scale:
    if not (bare := ranging(bare)):
        return Scale()
    reach = max(np.percentile(np.hypot(*points_of(seen).T), 99) for seen in bare.values())
    period = min(seen.period for seen in bare.values())
    scale = Scale(
        float(np.clip(reach / _ROOM, 1e-3, 1)), max(round(period / _SLOWEST_PERIOD, 1), 1)
    )
    if scale.time > 1:
        why, slower = f"for scans {period:.2g} s apart", scale.time
        draft.set("filter.occlusion_time", FilterSettings.occlusion_time * slower, why)
        draft.set("output.max_coast", OutputSettings.max_coast * slower, why)
        survival = MotionSettings.survival_per_second ** (1 / slower)
        draft.set("motion.survival_per_second", survival, why)
        for name, seen in bare.items():
            draft.set(f"sensors.{name}.miss_run", seen.sensor.settings.miss_run * slower, why)
    return scale


def start_from_links(draft: Draft, bare: Trial, scale: Scale) -> None:
    """Set first values of noise, clutter, region and speed from detections linked across scans.

    Every unlinked detection counts as clutter, so that the first tracks are few and reliable.
    """
    fastest = []
    for name, seen in ranging(bare).items():
        at, linked, own = f"sensors.{name}.", links(seen.sensor, seen.scans), seen.sensor.settings
        if own.camera_info:
            continue
        noise = own.noise * scale.length
        if np.count_nonzero(linked.is_linked) >= ENOUGH:
            error = float(np.median(linked.error[linked.is_linked])) / _RAYLEIGH_MEDIAN
            noise = max(1.5 * error, noise / 3 * (1 + bool(own.cluster_radius)))
            draft.set(at + "noise", noise, FROM_SCANS)
            fastest.append(float(np.percentile(linked.speed[linked.is_linked], 95)))
        if len(seen.scans) < ENOUGH:
            continue
        credit = np.mean(np.concatenate([seen.credit_of(scan) for scan in seen.scans]))
        unlinked = credit * np.count_nonzero(~linked.is_linked) / len(seen.scans)
        draft.set(at + "clutter_per_scan", max(float(unlinked), own.clutter_per_scan), FROM_SCANS)
        low, high = np.percentile(points := points_of(seen), [0.5, 99.5], axis=0)
        margin = np.maximum(_MARGIN * noise - (high - low) / 2, 0) + noise
        corners = np.column_stack([low - margin, high + margin]).ravel()
        digits = 1 - int(np.floor(np.log10(margin.min())))
        draft.set(
            at + "region", corners.round(digits - 1).tolist(), f"{FROM_SCANS}: where it detects"
        )
        # Slow objects link more easily, so also allow for one that crosses the view in 3 s.
        fastest.append(min(float(np.ptp(points, axis=0).max()) / 3, _FASTEST_GUESS))
    if fastest:
        speed = max(*fastest, draft.values["birth.velocity_std"] * scale.length)
        draft.set("birth.velocity_std", speed, FROM_SCANS)
