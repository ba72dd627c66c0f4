from datetime import datetime

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from lmb_tracker.evaluation import metrics
from lmb_tracker.evaluation.scoring import Truth, score
from lmb_tracker.recordings.tracks_csv import Trajectories


def stone_soup_states(points, covariance=None):
    from stonesoup.types.state import GaussianState

    spread = np.eye(2) if covariance is None else covariance
    return [GaussianState(point, spread, datetime(2000, 1, 1)) for point in points]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("order", [1, 2])
def test_ospa_and_gospa_are_stone_soups(seed, order):
    peer = pytest.importorskip("stonesoup.metricgenerator.ospametric")
    random = np.random.default_rng(seed)
    truth = random.uniform(0, 60, (random.integers(1, 7), 2))
    tracks = np.vstack(
        [random.normal(truth, 2)[random.random(len(truth)) < 0.8], random.uniform(0, 60, (1, 2))]
    )
    states = stone_soup_states(tracks), stone_soup_states(truth)
    theirs = peer.OSPAMetric(c=5, p=order).compute_OSPA_distance(*states).value
    assert metrics.ospa(truth, tracks, 5, order) == pytest.approx(theirs)
    parts = peer.GOSPAMetric(c=5, p=order).compute_gospa_metric(*states)[0].value
    ours = metrics.gospa(truth, tracks, 5, order)
    assert ours[:4] == pytest.approx(
        [parts[name] for name in ("distance", "localisation", "missed", "false")]
    )


def test_hellinger_distance_and_nees_are_stone_soups():
    measures = pytest.importorskip("stonesoup.measures")
    means = np.array([[0.0, 1], [1, 3]])
    spreads = np.array([[[2, 0.5], [0.5, 1]], [[1, -0.2], [-0.2, 3]]])
    one, other = (
        stone_soup_states([mean], spread)[0] for mean, spread in zip(means, spreads, strict=True)
    )
    assert metrics.hellinger_distances(means, spreads, means, spreads)[0, 1] == pytest.approx(
        measures.GaussianHellinger()(one, other)
    )
    assert metrics.nees(means[1:] - means[:1], spreads[:1])[0] == pytest.approx(
        measures.SquaredMahalanobis()(one, other)
    )


def test_hellinger_ospa_of_one_pair_is_the_integral():
    overlap = quad(lambda x: np.sqrt(norm.pdf(x, 0, 1) * norm.pdf(x, 0.5, 2)), -30, 30)[0]
    ours = metrics.hellinger_ospa(
        (np.array([[0.0]]), np.array([[[1.0]]])), (np.array([[0.5]]), np.array([[[4.0]]]))
    )
    assert ours == pytest.approx(np.sqrt(1 - overlap))


def test_empty_sets():
    none, one = np.empty((0, 2)), np.zeros((1, 2))
    assert (metrics.ospa(none, none), metrics.ospa(one, none), metrics.ospa(none, one)) == (0, 5, 5)
    assert metrics.gospa(np.zeros((2, 2)), none, 20).distance == 20


def test_a_score_worked_by_hand():
    truth = Truth(
        Trajectories(np.array([0.0, 3.0]), np.array([1, 1]), np.array([[0.0, 0], [3, 0]]))
    )
    position = np.array([[0.0, 1], [1, 1], [50, 50], [3, 1]])
    tracks = Trajectories(
        np.array([0.0, 1, 1, 3]),
        np.array([7, 7, 9, 8]),
        position,
        np.tile(np.eye(2) / 2, (4, 1, 1)),
    )
    result = score(tracks, truth, np.arange(4.0), max_age=0.25)
    assert (result.recall, result.false_tracks, result.id_switches) == (0.75, 0.25, 1)
    assert (result.position_error, result.nees, result.cardinality_error) == (1, 2, 0.5)
    assert result.gospa == pytest.approx(np.sqrt((1 + 13.5 + 12.5 + 1) / 4))
