"""Run the tracker over an excerpt, and record each sensor's observations of the tracks."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable

from lmb_tracker.common.errors import InputWarning
from lmb_tracker.filters.prior import Prior
from lmb_tracker.fusion.estimation.observations import Observation, Observations
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.models.evidence import Look
from lmb_tracker.parameters.table import Settings
from lmb_tracker.tuning.excerpts import Excerpt

NO_TRACKS = {"birth.rate": 1e-9, "filter.prune_below": 0.5}
_MOST_WORK = 400_000  # limit on tracks summed over scans; a crowd gives enough data sooner

Trial = dict[str, Observations]
"""Observations by sensor name, for the sensors that had a scan used."""


def trial(excerpt: Excerpt, settings: Settings, seconds: float = math.inf) -> Trial:
    replay = Replay(settings, lambda *_: None)
    return watched(replay, excerpt.play(replay), seconds)


def watched(replay: Replay, steps: Iterable[None], seconds: float = math.inf) -> Trial:
    """Run `steps`, each of which feeds the replay, and collect each sensor's observations."""
    each: dict[str, list[Observation]] = defaultdict(list)
    work, first = 0, math.nan

    def observe(prior: Prior, look: Look) -> None:
        nonlocal work, first
        scan = look.scan
        each[scan.sensor].append(Observation.of(len(each[scan.sensor]), prior, look))
        work, first = work + len(prior.density), first if first == first else scan.time

    replay.merger.observe = observe
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # The `replay` command reports these.
        for _ in steps:
            if work > _MOST_WORK or replay.now > first + seconds:
                break
        replay.finish()
    sensors = replay.merger.recursion.models.sensors
    return {name: Observations(sensors[name], own) for name, own in each.items()}


def alone(settings: Settings, name: str) -> dict[str, bool]:
    """The parameter overrides that disable every sensor but this one."""
    return {f"sensors.{other}.enabled": other == name for other in settings.sensors}
