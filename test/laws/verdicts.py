"""What it means for one rig's tracks to be the same as another's, or no worse."""

from typing import NamedTuple

import numpy as np
from hypothesis import assume

from lmb_tracker.evaluation.metrics import gospa

_SETTLED = 2.0  # s
_SAME_PLACE, _NEAR = 0.02, 1.0  # m


class Score(NamedTuple):
    recall: float
    false_tracks: float  # the mean at one time
    ids: int

    @property
    def is_good(self):
        return self.recall >= 0.9 and self.false_tracks <= 0.1


def score(rig):
    outputs = {time: tracks for time, tracks in rig.run().items() if time >= _SETTLED}
    found = sum(
        len(gospa(_xy(one.place(time) for one in rig.people), _xy(own.values()), _NEAR).truth_rows)
        for time, own in outputs.items()
    )
    false = sum(map(len, outputs.values())) - found
    ids = set().union(*outputs.values())
    return Score(found / len(outputs) / len(rig.people), false / len(outputs), len(ids))


def _xy(places):
    return np.reshape([(place.real, place.imag) for place in places], (-1, 2))


def assert_no_worse(first, *others):
    base = score(first)
    assert base.is_good, f"the first rig has {base}"
    for other in others:
        own = score(other)
        assert (
            own.recall >= base.recall - 0.03
            and own.false_tracks <= base.false_tracks + 0.05
            and own.ids <= base.ids + 1
        ), f"{base} became {own}, with {other.sensors} and {other.parameters}"


def assert_unchanged(first, second):
    """Under one renaming of the ids."""
    before, after, names, same = first.run(), second.run(), {}, 0
    rows = sum(len(tracks) for run in (before, after) for tracks in run.values())
    assume(rows)
    for time, tracks in before.items():
        for name, place in tracks.items():
            gaps = {one: abs(other - place) for one, other in after[time].items()}
            if near := [one for one in gaps if gaps[one] < _SAME_PLACE]:
                same += names.setdefault(name, min(near, key=gaps.get)) in near
    assert 2 * same >= 0.998 * rows, f"{rows - 2 * same} of {rows} rows differ"
