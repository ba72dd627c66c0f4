import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lmb_tracker import Tracker
from lmb_tracker.filters.prior import Models
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.lasting_table import LastingTable
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.tracking import merging

PARAMETERS = {"sensors.a.noise": 0.1}
LAYOUT = Models(build_settings(PARAMETERS)).layout


@given(st.lists(st.tuples(st.integers(0, 400), st.integers(0, 400)), max_size=80), st.randoms())
def test_rows_keep_their_values_as_the_table_grows_and_shrinks(changes, random):
    table, expected, last = LastingTable.empty(LAYOUT), [], 0
    for born, kept in changes:
        first = len(table)
        table.add_blank(born)
        assert not table[Label].id[first:].any() and not table[Classification].names[first:].any()
        expected += range(last + 1, (last := last + born) + 1)
        table[Label].id[first:] = expected[first:]
        table[Classification].names[first:, 0] = list(map(str, expected[first:]))
        rows = np.random.default_rng(random.getrandbits(32)).permutation(len(table))[:kept]
        table.keep(rows)
        expected = [expected[row] for row in rows]
        assert table[Label].id.tolist() == expected
        assert table[Classification].names[:, 0].tolist() == list(map(str, expected))


def walk(tracker, steps):
    return [tracker.step(step / 10, {"a": [[step / 10, 0]]}) for step in steps]


def test_later_windows_change_neither_published_tracks_nor_a_snapshot_of_the_prior():
    tracker = Tracker(PARAMETERS)
    tracks = walk(tracker, range(1, 11))[-1]
    snapshot = tracker._recursion.prior(1.1).snapshot()
    for step in range(11, 150):  # The walker is lost, and another takes its row.
        later = tracker.step(step / 10, {"a": [[-20, -20]]})
    assert tracks.ids.tolist() == [1] and later.ids.tolist() == [2]
    assert snapshot.attributes[Sightings].latest.tolist() == [1.0]


def test_a_window_that_fails_leaves_the_tracks_as_they_were(monkeypatch):
    def fail(window):
        raise KeyboardInterrupt

    whole, interrupted = Tracker(PARAMETERS), Tracker(PARAMETERS)
    walk(interrupted, range(1, 11))
    with monkeypatch.context() as patches, pytest.raises(KeyboardInterrupt):
        patches.setattr(merging, "stitch", fail)
        interrupted.step(1.1, {"a": [[1.1, 0], [7, 7], [9, 9]]})
    ours, expected = walk(interrupted, range(11, 21))[-1], walk(whole, range(1, 21))[-1]
    assert ours.ids.tolist() == [1] and (ours.mean == expected.mean).all()
