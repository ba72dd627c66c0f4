from dataclasses import dataclass

import numpy as np
import pytest

from lmb_tracker import Tracker
from lmb_tracker.fusion.exchange import SharedPrior
from lmb_tracker.messages import flat_arrays
from lmb_tracker.models.attributes.base import KINDS, Attribute


@pytest.fixture
def hits():
    @dataclass
    class Hits(Attribute):
        count: np.ndarray

        @classmethod
        def blank(cls, count, settings):
            return cls(np.zeros(count, int))

        @staticmethod
        def is_told_by(scan, settings):
            return True

        def update(self, matches, known):
            self.count[matches.match >= 0] += 1

    yield Hits
    del KINDS["Hits"]


def test_a_new_attribute_follows_births_pruning_and_the_trip_between_processes(hits, variant):
    tracker = Tracker({"filter.variant": variant, "sensors.a.noise": 0.1})
    for step in range(1, 121):
        seen = [[0, 0]] * (step <= 10) + [[9, 0]] * (step > 5) + [[0, 9]] * (step > 110)
        tracker.step(step / 10, {"a": seen})
    prior = tracker._recursion.prior(12.1)
    sent = flat_arrays.flattened(flat_arrays.shared_prior_tree(SharedPrior("token", prior)))
    received = flat_arrays.shared_prior_from(flat_arrays.restored(sent), prior.models).prior
    assert received.attributes[hits].count[received.density.log_odds > 0].tolist() == [115, 10]
    assert (received.density.mean[:, :2].max(axis=1) > 8).all()
