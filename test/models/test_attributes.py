import pytest

from lmb_tracker import Tracker
from lmb_tracker.filters import prior
from lmb_tracker.fusion.exchange import SharedPrior
from lmb_tracker.messages import flat_arrays
from lmb_tracker.models.attributes.base import Attribute, columns
from lmb_tracker.models.attributes.kinds import attribute_kinds


class Hits(Attribute):
    count = columns()

    def weigh(self, evidence, known):
        for look in evidence.looks:
            self.count[look.match >= 0] += 1


@pytest.fixture
def hits(monkeypatch):
    """Listed after the others, for one test."""
    monkeypatch.setattr(prior, "attribute_kinds", lambda own: [*attribute_kinds(own), Hits])
    return Hits


def test_a_new_attribute_follows_births_pruning_and_the_trip_between_processes(hits, variant):
    tracker = Tracker({"filter.variant": variant, "sensors.a.noise": 0.1})
    for step in range(1, 121):
        seen = [[0, 0]] * (step <= 10) + [[9, 0]] * (step > 5) + [[0, 9]] * (step > 110)
        tracker.step(step / 10, {"a": seen})
    own = tracker._recursion.prior(12.1)
    sent = flat_arrays.flattened(flat_arrays.shared_prior_tree(SharedPrior("token", own)))
    received = flat_arrays.shared_prior_from(flat_arrays.restored(sent), own.models).prior
    assert received.attributes[hits].count[received.density.log_odds > 0].tolist() == [115, 10]
    assert (received.density.mean[:, :2].max(axis=1) > 8).all()
