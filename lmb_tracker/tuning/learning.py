"""Learn a configuration from a recording, with no truth.

Each sensor that measures range first tracks alone, on loose settings. The most precise becomes
the reference for the others' mountings. Then all track together, twice, and are measured again.
"""

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from tqdm import tqdm

from lmb_tracker.common.errors import InputWarning
from lmb_tracker.fusion.estimation import statistics
from lmb_tracker.fusion.estimation.doppler import doppler, doppler_noise
from lmb_tracker.fusion.estimation.observations import Observations
from lmb_tracker.fusion.estimation.offsets import offsets
from lmb_tracker.tuning import camera, measures, radar
from lmb_tracker.tuning.draft import MEASURED, Draft
from lmb_tracker.tuning.excerpts import Excerpt
from lmb_tracker.tuning.first_draft import set_delay
from lmb_tracker.tuning.trial import NO_TRACKS, alone, trial

_ROUNDS = 2
_GLANCE = 30.0  # s
_ANY_SPEED = 10.0  # m/s


def learn(draft: Draft, excerpts: Iterator[Excerpt], infos: Mapping[str, Any]) -> None:
    """`infos` holds each camera's CameraInfo."""
    for name, info in infos.items():
        camera.check_calibration(name, info)
    with tqdm(total=2 + _ROUNDS, unit=" passes", desc="learning", disable=None) as progress:
        untouched = dict(draft.values), dict(draft.comments)
        for excerpt in excerpts:
            solo = _each_alone(draft, excerpt)
            if any(len(seen.hits) >= statistics.ENOUGH for seen in solo.values()):
                break
            draft.values, draft.comments = map(dict, untouched)
        else:
            draft.summary = (
                "Too little was tracked to measure the sensors, so their values are defaults."
            )
            warnings.warn(draft.summary.lower().rstrip("."), InputWarning, 2)
            return
        progress.update()
        measures.of_motion(draft, solo)
        _align(draft, excerpt, solo, infos)
        progress.update()
        for _ in range(_ROUNDS):
            together = trial(excerpt, draft.settings())
            for name, seen in together.items():
                measures.of_sensor(draft, name, seen)
                measures.write(draft, f"sensors.{name}.", doppler_noise(seen))
            measures.of_motion(draft, together)
            progress.update()
    for name, seen in together.items():
        measures.of_view(draft, name, seen)
    times = [one.scan.time for seen in together.values() for one in seen.each]
    draft.summary = (
        f"Learned from {max(times) - min(times):.0f} s of the recording, with no truth. "
        "What is not marked as measured is a default."
    )


def _each_alone(draft: Draft, excerpt: Excerpt) -> dict[str, Observations]:
    """Cameras that have only each other go together, as each one's range is poor."""
    settings, solo = draft.settings(), {}
    loose: dict[str, Any] = {"birth.velocity_std": _ANY_SPEED}
    if all(own.camera_info for own in settings.sensors.values()):
        return trial(excerpt, draft.settings(loose))
    for name, own in settings.sensors.items():
        if own.model == "bearing":
            continue
        at, changes = f"sensors.{name}.", loose | alone(settings, name)
        largest = (
            radar.learn_from_returns(draft, excerpt, name)
            if at + "doppler" in draft.values
            else None
        )
        if largest is None and own.model == "position" and not own.cluster_radius:
            measures.of_crowding(
                draft, name, trial(excerpt, draft.settings(changes | NO_TRACKS), _GLANCE).get(name)
            )
        if largest is not None:  # Until its sign and limit are known, it must not steer tracks.
            changes[at + "doppler_noise"] = 6 * _ANY_SPEED / math.sqrt(2 * math.pi)
        if seen := trial(excerpt, draft.settings(changes)).get(name):
            solo[name] = seen
            if largest is not None and (found := doppler(seen, largest)) is not None:
                measures.write(draft, at, {"doppler": draft.values[at + "doppler"]} | found)
            measures.of_sensor(draft, name, seen)
    return solo


def _align(
    draft: Draft, excerpt: Excerpt, solo: dict[str, Observations], infos: Mapping[str, Any]
) -> None:
    def imprecision(name: str) -> float:
        error, _ = statistics.roughness(solo[name].hits, 1, solo[name].period)
        return float(np.median(np.abs(error))) if len(error) >= statistics.ENOUGH else math.inf

    sensors = draft.settings().sensors
    ranging = [name for name in solo if not sensors[name].camera_info]
    if not ranging or not len(solo[best := min(ranging, key=imprecision)].hits):
        return
    for name in (name for name in sensors if name != best):
        if name in infos:
            camera.learn_image_size(draft, excerpt, name, infos[name], solo[best])
        settings = draft.settings()
        if not (
            seen := solo.get(name)
            or trial(excerpt, draft.settings(alone(settings, name))).get(name)
        ):
            continue
        found = offsets(seen.sensor, [one.scan for one in seen.each], solo[best])
        if not (found and any(found)):
            continue
        for key, value in zip(("yaw_offset", "time_offset"), found, strict=True):
            if value:
                draft.set(f"sensors.{name}.{key}", value, f"{MEASURED} against {best}")
        set_delay(draft, settings.max_delay + max(-found.time, 0.0))
        warning = (
            f"{name}: against {best} it has {found}. The file applies both; if you correct tf or "
            "the stamps, remove yaw_offset or time_offset"
        )
        warnings.warn(warning, InputWarning, 2)
