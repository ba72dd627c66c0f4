"""Play a draft before learning from it, so that `init` never writes a file that drops all scans."""

import warnings
from collections.abc import Sequence

from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.common.tally import RECEIVED, USED, Tally
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.tuning.draft import Draft
from lmb_tracker.tuning.excerpts import Excerpt
from lmb_tracker.tuning.trial import NO_TRACKS


def rehearse(draft: Draft, excerpt: Excerpt, frames: Sequence[str]) -> None:
    """Keep the first of `frames` in which scans can be used, and warn of sensors with none.

    A transform can be in the bag and yet be useless, as when it is stamped by another clock.
    """
    causes = []
    for frame in frames:
        tallies = _fates(draft.settings({"frame": frame} | NO_TRACKS), excerpt)
        faults = [
            f"{name}: no scan can be used: {'; '.join(tally.advice.values()) or 'all are dropped'}"
            for name, tally in tallies.items()
            if tally.counts[RECEIVED] and not tally.counts[USED]
        ]
        if any(tally.counts[USED] for tally in tallies.values()):
            break
        causes += faults
    else:
        raise InputError(f"no topic can be tracked. {'. '.join(causes[: len(tallies)])}")
    if frame != frames[0]:
        draft.set("frame", frame, f"no scan can be placed in {frames[0]}")
        faults.append(f"tracks are in {frame!r}, which is wrong if it moves, since {causes[0]}")
    for fault in faults:
        warnings.warn(fault, InputWarning, 2)


def _fates(settings: Settings, excerpt: Excerpt) -> dict[str, Tally]:
    """Replay until every sensor has had a scan used, and return each sensor's tally."""
    unused = set(settings.sensors)
    replay = Replay(settings, lambda _, scans: unused.difference_update(_sensors(scans)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # The `replay` command reports these.
        for _ in excerpt.play(replay):
            if not unused:
                break
        replay.finish()
    return {name: replay.tally(name) for name in settings.sensors}


def _sensors(scans: list[Scan]) -> set[str]:
    return {scan.sensor for scan in scans}
