"""Learn a configuration from a recording, with no ground truth.

1. The scans alone give the scale, the classes, score calibration, and cautious first values.
2. Each sensor that measures range tracks alone. The most precise is the others' reference.
3. All sensors track together, and each is measured against the tracks, until the values settle.
4. The result is tried on shuffled scans. If it tracks as much there, step 3 learned from clutter.
"""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from tqdm import tqdm

from lmb_tracker.common.errors import InputWarning
from lmb_tracker.fusion.estimation.doppler import doppler
from lmb_tracker.fusion.estimation.observations import ENOUGH
from lmb_tracker.parameters.object_profiles import BUILT_IN, FOR_ALL_OBJECTS, built_in_of
from lmb_tracker.tuning import classes, measures, radar, robot, trust
from lmb_tracker.tuning.alignment import align
from lmb_tracker.tuning.camera import check_calibration, learn_box_style
from lmb_tracker.tuning.draft import DEFAULT, Draft
from lmb_tracker.tuning.excerpts import Excerpt
from lmb_tracker.tuning.scale import Scale, learn_scale, ranging, start_from_links
from lmb_tracker.tuning.trial import NO_TRACKS, Trial, alone, trial

_MOST_ROUNDS = 4
_SETTLED = 1.3  # a value has converged once a round changes it by no more than this ratio
_FEW_TRACKS = 5
_PARTLY_CHANCE, _MOSTLY_CHANCE = 0.2, 0.6
_SOME_FALSE_TRACKS = 0.1  # mean number of false tracks present at once


def learn(draft: Draft, excerpt: Excerpt, infos: Mapping[str, Any]) -> None:
    """Refine the draft in place. `infos` holds each camera's CameraInfo."""
    for name, info in infos.items():
        check_calibration(name, info)
    with tqdm(total=3 + _MOST_ROUNDS, unit=" passes", desc="learning", disable=None) as progress:
        scale, dopplers = _from_scans(draft, excerpt)
        progress.update()
        solo = _each_alone(draft, excerpt, dopplers)
        if all(len(seen.hits) < ENOUGH for seen in solo.values()):
            return _distrust(draft, "too little was tracked to measure the sensors")
        align(draft, excerpt, solo, infos)
        cautious = draft.copy()
        for name, seen in solo.items():
            measures.of_sensor(draft, name, seen, scale, has_peers=False)
        measures.of_motion(draft, solo, scale)
        progress.update()
        for _ in range(_MOST_ROUNDS):
            before, together = draft.copy(), trial(excerpt, draft.settings())
            for name, seen in together.items():
                measures.of_sensor(draft, name, seen, scale, has_peers=len(together) > 1)
            measures.of_motion(draft, together, scale)
            progress.update()
            if not (unsettled := _changed(before, draft)):
                break
        for name, seen in ranging(together).items():
            measures.of_view(draft, name, seen)
        found = trust.check(draft.settings(), together)
    if found.by_chance > _MOSTLY_CHANCE:
        if len(infos) < len(together):  # For cameras alone, the first values are mere defaults.
            draft.restore(cautious)
        return _distrust(draft, "it tracks about as much in scans that are shuffled in time")
    draft.summary = _summary(together, found, unsettled)
    return None


def _from_scans(draft: Draft, excerpt: Excerpt) -> tuple[Scale, dict[str, float]]:
    """Learn what needs no tracks (step 1 above).

    Returns the scale, and the largest Doppler of each radar whose convention is still unknown.
    """
    settings, dopplers = draft.settings(), {}
    unclustered = {f"sensors.{name}.cluster_radius": 0.0 for name in settings.sensors}
    bare = trial(excerpt, draft.settings(NO_TRACKS | unclustered | classes.ANY_SIZE))
    scale, before = learn_scale(draft, bare), draft.copy()
    for name, raw in ranging(bare).items():
        robot.learn_body(draft, name, raw, scale)
        learn_box_style(draft, name, raw)
        if settings.sensors[name].cluster_radius:
            radar.learn_cluster_radius(draft, name, raw, scale)
        if f"sensors.{name}.doppler" in draft.values:
            robot.check_motion(name, raw)
            if not radar.learn_still_world(draft, name, raw, scale):
                dopplers[name] = radar.largest_doppler(raw)
    classes.learn_sizes(draft, bare)
    if draft.values != before.values or any(
        one.cluster_radius for one in settings.sensors.values()
    ):
        bare = trial(excerpt, draft.settings(NO_TRACKS))
    for name, seen in bare.items():
        measures.of_silence(draft, name, seen, excerpt.cuts)
    classes.learn_scores(draft, bare)
    start_from_links(draft, bare, scale)
    if any(scan.profile is not None for seen in bare.values() for scan in seen.scans):
        _keep_built_in_motion(draft)
    return scale, dopplers


def _keep_built_in_motion(draft: Draft) -> None:
    """Write out built-in motion values, or those learned for all objects would override them."""
    for name in draft.settings().objects:
        for key in FOR_ALL_OBJECTS if built_in_of(name) else ():
            draft.set(f"objects.{name}.{key}", BUILT_IN[built_in_of(name)][key], DEFAULT)


def _each_alone(draft: Draft, excerpt: Excerpt, dopplers: Mapping[str, float]) -> Trial:
    """Track with each ranging sensor alone. Cameras alone run together, as one's range is poor."""
    settings, solo = draft.settings(), {}
    if all(own.camera_info for own in settings.sensors.values()):
        return trial(excerpt, settings)
    for name in (name for name, own in settings.sensors.items() if own.model != "bearing"):
        at, changes = f"sensors.{name}.", dict[str, Any](alone(settings, name))
        if name in dopplers:  # Mute the Doppler until its sign and limit are known.
            changes[at + "doppler_noise"] = min(
                6 * settings.birth.velocity_std / math.sqrt(math.tau), 1e3
            )
        if seen := trial(excerpt, draft.settings(changes)).get(name):
            solo[name] = seen
            if name in dopplers and (found := doppler(seen, dopplers[name])) is not None:
                for key, value in ({"doppler": draft.values[at + "doppler"]} | found).items():
                    measures.write(draft, at + key, value)
    return solo


def _changed(before: Draft, after: Draft) -> list[str]:
    return [
        key
        for key, new in after.values.items()
        if isinstance(new, float)
        and isinstance(old := before.values.get(key), float)
        and max(abs(new), abs(old)) > _SETTLED * min(abs(new), abs(old))
    ]


def _distrust(draft: Draft, cause: str) -> None:
    advice = "record a minute or two with objects moving through all the views"
    draft.summary = [f"Do not trust this file: {cause}.", f"Its values are guesses; {advice}."]
    warnings.warn(f"{cause}, so the values are guesses; {advice}", InputWarning, 2)


def _summary(together: Trial, found: trust.Check, unsettled: list[str]) -> list[str]:
    seconds = max(len(seen.each) * seen.period for seen in together.values())
    tracks = max(len(np.unique(seen.hits.track)) for seen in together.values())
    unmeasured = [name for name, seen in together.items() if len(seen.hits) < ENOUGH]
    faults = {
        "some tracks may be chance": found.by_chance > _PARTLY_CHANCE,
        "clutter makes tracks": found.false_tracks > _SOME_FALSE_TRACKS,
        "so few tracks may not be typical": tracks < _FEW_TRACKS,
        f"{', '.join(unsettled[:3])} did not settle": unsettled,
        f"{', '.join(unmeasured)} saw too little of the tracks to be measured": unmeasured,
    }
    doubts = "; ".join(doubt for doubt, holds in faults.items() if holds)
    return [
        f"Learned from {tracks} tracks in {seconds:.0f} s of the recording, with no truth.",
        f"In scans shuffled in time it follows {found.by_chance:.0%} as much, and clutter alone "
        f"makes {found.false_tracks:.2f} false tracks at a time.",
        f"Look at the tracks before you trust it: {doubts}."
        if doubts
        else "The values settled. False detections that persist would not show in this check.",
    ]
