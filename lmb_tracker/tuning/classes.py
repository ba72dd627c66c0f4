"""Learn each common class's size and `even_score`, and write them to its object profile."""

import re
import warnings
from collections import defaultdict

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputWarning
from lmb_tracker.fusion.estimation.links import links
from lmb_tracker.fusion.estimation.observations import ENOUGH
from lmb_tracker.fusion.estimation.scores import even_score
from lmb_tracker.models.profiles import canonical
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.object_profiles import BUILT_IN
from lmb_tracker.tuning.draft import MEASURED, Draft
from lmb_tracker.tuning.trial import Trial

ANY_SIZE = {"objects.person.width": 0.0}
"""Overrides that stop a box's size from being taken as a sign of occluded feet."""
_MOST_CLASSES = 20
_CLASSES_DIFFER_BY = 0.5  # prior std of a class's even_score about its detector's, in log-odds
_PLAUSIBLE = 1.35  # largest ratio between people's measured and built-in heights


def learn_sizes(draft: Draft, bare: Trial) -> None:
    """Learn class sizes from the higher-scoring half of the boxes. 3D boxes override image ones."""
    _learn_people_in_images(draft, bare)
    boxes: dict[str, list[Array]] = defaultdict(list)
    for scan in (scan for seen in bare.values() for scan in seen.scans):
        if scan.boxes and scan.classes:
            rows = _scored(scan, scan.boxes.size)
            for name, row in zip(scan.classes.names[:, 0].tolist(), rows, strict=True):
                boxes[name.strip().lower()].append(row)
    common = sorted(boxes, key=lambda name: -len(boxes[name]))[:_MOST_CLASSES]
    common = [name for name in common if name and len(boxes[name]) >= ENOUGH]
    for name in reversed(common):  # If two names share a profile, the commoner one wins.
        size = _usual_size(np.array(boxes[name]))
        profile = canonical(name) if canonical(name) in BUILT_IN else _yaml_key(name)
        if not size.all():
            continue
        if profile not in (name, *BUILT_IN):
            draft.set(f"objects.{profile}.classes", [name])
        sides = *sorted(size[:2].tolist(), reverse=True), float(size[2])
        for side, metres in zip(("length", "width", "height"), sides, strict=True):
            draft.set(f"objects.{profile}.{side}", metres, MEASURED)


def _learn_people_in_images(draft: Draft, bare: Trial) -> None:
    """Measure people's size as the detector draws it, or a loose box would seem to lack feet."""
    rows = [
        _scored(scan, scan.image.size)[seen.sensor.profiles.is_person[scan.profile]]
        for seen in bare.values()
        for scan in seen.scans
        if scan.image and scan.profile is not None
    ]
    table = np.concatenate([np.empty((0, 4)), *rows])
    if len(table := table[table[:, :3].all(axis=1)]) < ENOUGH:
        return
    _, width, height = _usual_size(table).tolist()
    if not 1 / _PLAUSIBLE < height / BUILT_IN["person"]["height"] < _PLAUSIBLE:
        warning = (
            f"by their boxes people are {height:.2g} m tall; check the cameras' height and tilt "
            "in tf, and ground_z"
        )
        warnings.warn(warning, InputWarning, 2)
        return
    draft.set("objects.person.width", width, f"{MEASURED}: of their image boxes")
    draft.set("objects.person.height", height, f"{MEASURED}: of their image boxes")


def _scored(scan: Scan, size: Array) -> Array:
    return np.column_stack([size, np.ones(len(size)) if scan.score is None else scan.score])


def _usual_size(scored: Array) -> Array:
    return np.median(scored[scored[:, 3] >= np.median(scored[:, 3]), :3], axis=0)


def _yaml_key(name: str) -> str:
    """A class name as a profile name: a safe YAML key that cannot be read as a number."""
    plain = re.sub(r"\W", "_", name[:50], flags=re.ASCII)
    return plain if plain[0].isalpha() else f"class_{plain}"


def learn_scores(draft: Draft, bare: Trial) -> None:
    for name, seen in bare.items():
        if not seen.sensor.settings.weigh_by_score or all(one.score is None for one in seen.scans):
            continue
        linked, usual = links(seen.sensor, seen.scans), seen.sensor.settings.even_score
        pooled = even_score(linked.score, linked.is_linked, seen.period, usual)
        if pooled is None:
            continue
        draft.set(f"sensors.{name}.even_score", pooled, MEASURED)
        profiles = np.unique(linked.profile)
        for profile in profiles[profiles > 0].tolist() if len(profiles) > 1 else ():
            own = linked.profile == profile
            columns = linked.score[own], linked.is_linked[own]
            even = even_score(*columns, seen.period, pooled, _CLASSES_DIFFER_BY)
            if even is not None:
                key = f"objects.{seen.sensor.profiles.names[profile]}.even_score.{name}"
                draft.set(key, even, MEASURED)
