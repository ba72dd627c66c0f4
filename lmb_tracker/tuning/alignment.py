"""Estimate yaw and time offsets, taking the most precise sensor as the others' reference."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

from lmb_tracker.common.errors import InputWarning
from lmb_tracker.fusion.estimation import turning
from lmb_tracker.fusion.estimation.bends import bends
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations, usual
from lmb_tracker.fusion.estimation.offsets import offsets
from lmb_tracker.tuning.camera import learn_image_size
from lmb_tracker.tuning.draft import MEASURED, Draft
from lmb_tracker.tuning.excerpts import Excerpt
from lmb_tracker.tuning.first_draft import set_delay
from lmb_tracker.tuning.trial import Trial, alone, trial


def align(draft: Draft, excerpt: Excerpt, solo: Trial, infos: Mapping[str, Any]) -> None:
    """Write the offsets to the draft, and rerun the trial in `solo` of each corrected sensor."""
    sensors, delay, lags = draft.settings().sensors, draft.settings().max_delay, [0.0]

    def again(name: str) -> Observations | None:
        return trial(excerpt, draft.settings(alone(draft.settings(), name))).get(name)

    def correct(name: str, against: str, fault: str, **values: float) -> None:
        for key, value in values.items():
            if value:
                draft.set(f"sensors.{name}.{key}", value, f"{MEASURED} against {against}")
        lags.append(values["time_offset"])
        set_delay(draft, delay - min(lags))
        warning = (
            f"{name}: against {against} it has {fault}. The file corrects that; if you correct tf "
            f"or the stamps, remove {' or '.join(values)}"
        )
        warnings.warn(warning, InputWarning, 2)
        if name in solo:
            solo[name] = again(name) or solo[name]

    ranging = [name for name in solo if not sensors[name].camera_info]
    best = min(ranging or solo, key=lambda name: _imprecision(solo[name]))
    if (ranging or len(solo) == 1) and (lag := turning.time_offset(solo[best])):
        correct(best, "its own turning", f"a time offset of {lag:+.3f} s", time_offset=lag)
    if not (ranging and len(solo[best].hits)):
        return
    for name in (name for name in sensors if name != best):
        if name in infos:
            learn_image_size(draft, excerpt, name, infos[name], solo[best])
        seen = solo.get(name) or again(name)
        if seen and (found := offsets(seen.sensor, seen.scans, solo[best])) and any(found):
            correct(name, best, str(found), yaw_offset=found.yaw, time_offset=found.time)


def _imprecision(seen: Observations) -> float:
    return usual(bent.error) if len(bent := bends(seen)) >= ENOUGH else math.inf
