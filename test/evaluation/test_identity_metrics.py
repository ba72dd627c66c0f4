import numpy as np
import pytest
from crossing import STEPS, tracks_and_truth

from lmb_tracker.evaluation.scoring import Truth, score
from lmb_tracker.recordings.tracks_csv import Trajectories

# Seed, cut-off, and the HOTA, MOTA and IDF1 of TrackEval 1.3.0 with a similarity of
# 1 - distance / (2 * cut-off). `make bench-real` compares with TrackEval itself.
TRACKEVAL = [
    (0, 1.0, [0.41812022, 0.610062893, 0.54180602]),
    (1, 0.5, [0.309138184, 0.184313725, 0.410677618]),
    (2, 2.0, [0.515836894, 0.62248996, 0.626086957]),
    (3, 1.0, [0.427000669, 0.571428571, 0.524714829]),
    (4, 0.5, [0.263576485, 0.112280702, 0.300917431]),
    (5, 2.0, [0.646216521, 0.701550388, 0.749003984]),
]


def figures(tracks, truth, cutoff=1.0):
    found = score(tracks, Truth(truth), np.arange(float(STEPS)), cutoff=cutoff)
    return [found.hota, found.mota, found.idf1]


@pytest.mark.parametrize(("seed", "cutoff", "expected"), TRACKEVAL)
def test_hota_mota_and_idf1_are_trackevals(seed, cutoff, expected):
    assert figures(*tracks_and_truth(seed), cutoff) == pytest.approx(expected, abs=1e-8)


def test_the_truth_scores_1_and_no_tracks_score_0():
    _, truth = tracks_and_truth(0)
    assert figures(truth, truth) == pytest.approx([1, 1, 1])
    assert figures(Trajectories(truth.time[:0], truth.id[:0], truth.position[:0]), truth) == [
        0,
        0,
        0,
    ]


def test_tracks_that_are_all_false_have_a_negative_mota():
    _, truth = tracks_and_truth(0)
    assert figures(Trajectories(truth.time, truth.id, truth.position + 99), truth) == [0, -1, 0]
