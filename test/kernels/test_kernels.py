import numpy as np
import pytest
import scipy.linalg
from scipy.sparse.csgraph import connected_components

from lmb_tracker import kernels
from lmb_tracker.common.arrays import wrap_angle
from lmb_tracker.kernels.cardinality import most_probable_count
from lmb_tracker.kernels.clusters import clusters
from lmb_tracker.kernels.gating import MOST_PAIRS_A_TRACK, gate
from lmb_tracker.kernels.noise_floor import at_least
from lmb_tracker.kernels.propagation import propagate
from lmb_tracker.kernels.reduction import condense, match_moments
from lmb_tracker.kernels.states import group_starts, owners
from lmb_tracker.kernels.terms import make_terms
from support import dense


def marginals(weights):
    track, detection = np.nonzero(weights[:, 1:])
    likelihood, n = weights[:, 1:][track, detection], len(weights)
    start = group_starts(np.bincount(track, minlength=n))
    half = weights[:, 0] / 2
    to_track, *_ = propagate(start, detection.copy(), likelihood, half, half, weights.shape[1] - 1)
    beliefs = weights.copy()
    beliefs[track, detection + 1] *= to_track
    return beliefs / beliefs.sum(axis=1, keepdims=True)


def test_the_kernels_are_compiled():
    assert kernels.COMPILED


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("largest_ratio", [1e2, 1e25])
def test_propagation_is_exact_on_trees(seed, largest_ratio):
    random, weights = np.random.default_rng(seed), np.zeros((5, 5))
    weights[:, 0], weights[0, 1] = random.uniform(0.1, 1, 5), 3.0
    for track in range(1, 5):  # Each new node hangs from one that is already there.
        weights[track, random.integers(1, track + 1)] = largest_ratio ** random.random()
        if track < 4:
            weights[random.integers(track + 1), track + 1] = largest_ratio ** random.random()
    np.testing.assert_allclose(marginals(weights), dense.enumerate_associations(weights), rtol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_propagation_agrees_with_dense_messages_on_loops(seed):
    weights = np.random.default_rng(seed).uniform(0.2, 5, (6, 8))
    np.testing.assert_allclose(marginals(weights), dense.propagate(weights), atol=1e-5)


@pytest.mark.parametrize(("k", "angles"), [(1, 0), (1, 1), (2, 0), (2, 1), (2, 2), (3, 2), (4, 6)])
def test_the_grid_finds_the_pairs_that_brute_force_finds(k, angles):
    random, n, m = np.random.default_rng(k), 40, 60
    root, error = random.normal(0, 0.1, (n, 5, 5)), random.normal(0, 0.15, (m, k, k))
    covariance, noise = root @ root.swapaxes(1, 2), error @ error.swapaxes(1, 2)
    jacobian, predicted = random.normal(size=(n, k, 5)), random.uniform(-3.1, 3.1, (n, k))
    values = random.uniform(-3.1, 3.1, (m, k))
    detectable = random.random(n)
    clutter = random.random(m)
    start, detection, likelihood = gate(
        covariance, predicted, jacobian, detectable, values, noise, clutter, angles, 4.0
    )

    innovation = values - predicted[:, None]
    wraps = [quantity for quantity in range(k) if angles >> quantity & 1]
    innovation[..., wraps] = wrap_angle(innovation[..., wraps])
    spread = (jacobian @ covariance @ jacobian.swapaxes(1, 2))[:, None] + noise
    distance = (innovation * np.linalg.solve(spread, innovation[..., None])[..., 0]).sum(axis=2)
    expected = np.exp(-distance / 2) / np.sqrt(np.linalg.det(2 * np.pi * spread)) * (distance <= 16)
    found = np.zeros((n, m))
    found[owners(start), detection] = likelihood
    assert len(detection) > 20
    np.testing.assert_allclose(found, expected * detectable[:, None] / clutter, rtol=1e-8)


def test_a_crowded_gate_keeps_the_likeliest():
    values, one = np.random.default_rng(0).normal(size=(500, 1)), np.ones((1, 1, 1))
    _, detection, _ = gate(
        one, np.zeros((1, 1)), one, np.ones(1), values, one, np.ones(500), 0, 5.0
    )
    assert set(detection) == set(np.argsort(np.abs(values[:, 0]))[:MOST_PAIRS_A_TRACK])


@pytest.mark.parametrize("seed", range(10))
def test_cardinality_is_the_mode_of_the_convolution(seed):
    existence, distribution = np.random.default_rng(seed).beta(0.3, 0.3, 300), [1.0]
    for r in existence:
        distribution = np.convolve(distribution, [1 - r, r])
    assert most_probable_count(existence) == np.argmax(distribution)


def test_condensing_keeps_the_moments():
    random = np.random.default_rng(0)
    mixture = [
        (w, random.normal(0, 5, 2), np.eye(2) * random.uniform(1, 2))
        for w in random.dirichlet(np.ones(9))
    ]
    states = np.array([[*mean, *spread.ravel()] for _, mean, spread in mixture])
    _, weight, _, whole = condense(
        np.array([0, 9]), np.array([one[0] for one in mixture]), states, 2, 3, 0.5
    )
    mean, spread = dense.weak_marginal(mixture)
    assert len(weight) == 3
    np.testing.assert_allclose(whole[0], [*mean, *spread.ravel()])


@pytest.mark.parametrize(
    "detection",
    [np.array([7]), np.array([-1]), np.zeros(1, np.int8), np.zeros(1), np.zeros(1, ">i8"), [0]],
)
def test_a_kernel_refuses_arrays_that_would_corrupt_memory(detection):
    with pytest.raises(ValueError, match="a kernel was given"):
        propagate(np.array([0, 1]), detection, np.ones(1), np.ones(1), np.ones(1), 1)


def test_a_kernel_refuses_an_array_with_gaps():
    with pytest.raises(ValueError, match="a kernel was given"):
        most_probable_count(np.ones(6)[::2])


@pytest.mark.parametrize(
    ("k", "d", "used"), [(2, 4, 2), (2, 4, 4), (3, 4, 4), (1, 5, 2), (4, 6, 6)]
)
def test_terms_give_the_kalman_update_at_every_size(k, d, used):
    random, start = np.random.default_rng(k), np.arange(2)
    root, error = random.normal(size=(d, d)), random.normal(size=(k, k))
    covariance, noise, innovation = root @ root.T, error @ error.T, random.normal(size=k)
    jacobian = random.normal(size=(k, d)) * (np.arange(d) < used)
    track = covariance[None], np.zeros((1, k)), jacobian[None]
    terms, fit = make_terms(start, start[:1], *track, None, innovation[None], noise[None], 0, 1.0)
    (state,) = match_moments(covariance[None], start, terms, np.ones(1), np.zeros(1))

    spread = jacobian @ covariance @ jacobian.T + noise
    gain = covariance @ jacobian.T @ np.linalg.inv(spread)
    updated = covariance - gain @ spread @ gain.T
    np.testing.assert_allclose(state, [*gain @ innovation, *updated.ravel()], atol=1e-9)
    widening = np.log(np.linalg.det(spread) / np.linalg.det(noise))
    np.testing.assert_allclose(
        fit, -(innovation @ np.linalg.solve(spread, innovation) + widening) / 2
    )


@pytest.mark.parametrize("seed", range(10))
def test_clusters_are_the_connected_components_in_the_given_order(seed):
    random, n, m = np.random.default_rng(seed), 40, 90
    scans, claims = [], np.zeros((n, 2, m + 1))
    for scan in range(2):
        start = group_starts(random.integers(3, size=n))
        scans.append((start, random.integers(-1, m, start[-1]), m))
        claims[owners(start), scan, scans[-1][1]] = 1
    claims = claims[..., :m].reshape(n, -1)
    label = connected_components(claims @ claims.T)[1]
    order = random.permutation(n)
    first, grouped = clusters(scans, order)
    assert first.tolist() == group_starts(np.bincount(label)).tolist()
    assert grouped.tolist() == sorted(order, key=lambda track: label[track])


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_a_covariance_is_raised_to_its_floor_in_each_direction(k):
    roots = np.random.default_rng(k).normal(size=(2, 9, k, k))
    reported, floor = roots @ roots.swapaxes(2, 3) + 0.01 * np.eye(k)
    for given, least, raised in zip(reported, floor, at_least(reported, floor), strict=True):
        ratios, vectors = scipy.linalg.eigh(given, least)
        expected = np.diag(np.maximum(ratios, 1))
        np.testing.assert_allclose(vectors.T @ raised @ vectors, expected, atol=1e-8)
