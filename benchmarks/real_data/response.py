"""How soon a track is published and how long it lingers, with a log's returns cut off in turns."""

import numpy as np
import walkers
from bags import Recording
from outputs import Output

from lmb_tracker.common.arrays import Array

ON, OFF = 6.0, 8.0


def _scans(case: str) -> tuple[Array, list[Array], Array]:
    """Times, returns, and which scans keep theirs. The log ends with a whole turn of silence."""
    times, frames, _ = walkers.scans(case)
    is_on = (times - times[0]) % (ON + OFF) < ON
    last, period = np.flatnonzero(is_on)[-1] + 1, np.median(np.diff(times))
    silence = times[last - 1] + np.arange(period, OFF, period)
    is_on = np.concatenate([is_on[:last], np.zeros(len(silence), bool)])
    frames = [frames[scan] if kept else frames[0][:0] for scan, kept in enumerate(is_on)]
    return np.concatenate([times[:last], silence]), frames, is_on


def record(case: str) -> Recording:
    return walkers.recording_of(*_scans(case)[:2])


def score(outputs: dict[str, Output]) -> dict[str, float]:
    """Medians, by the stamps. A turn with no track counts as infinitely slow, and cannot linger."""
    first, lingering = [], []
    for case, output in outputs.items():
        times, _, is_on = _scans(case)
        turns = np.split(times, np.flatnonzero(np.diff(is_on)) + 1)
        for on, off in zip(turns[::2], turns[1::2], strict=True):
            published = output.times[(output.times > on[0] - 1e-3) & (output.times <= off[-1])]
            first.append(max(published[0] - on[0], 0.0) if len(published) else np.inf)
            lingering += [max(time - on[-1], 0.0) for time in published[-1:]]
    return {
        "first published after": float(np.median(first)),
        "lingers for": float(np.median(lingering or [np.nan])),
    }
