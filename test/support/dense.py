"""The paper's equations, plainly: dense matrices, probabilities, and real density division."""

import itertools

import numpy as np
from scipy.stats import multivariate_normal

OBSERVATION = np.eye(2, 4)


def propagate(weights):
    """Association marginals by loopy belief propagation. Column 0 is 'no detection'."""
    to_track = np.ones((len(weights), weights.shape[1] - 1))
    for _ in range(2000):
        terms = weights[:, 1:] * to_track
        to_detection = weights[:, 1:] / (weights[:, :1] + terms.sum(1, keepdims=True) - terms)
        to_track = 1 / (1 + to_detection.sum(0) - to_detection)
    beliefs = np.column_stack([weights[:, 0], weights[:, 1:] * to_track])
    return beliefs / beliefs.sum(1, keepdims=True)


def enumerate_associations(weights):
    """The same marginals, exactly."""
    marginals, tracks = np.zeros(weights.shape), np.arange(len(weights))
    for choice in itertools.product(range(weights.shape[1]), repeat=len(weights)):
        taken = [one for one in choice if one]
        if len(taken) == len(set(taken)):
            marginals[tracks, choice] += weights[tracks, choice].prod()
    return marginals / marginals.sum(1, keepdims=True)


def kalman(mean, covariance, point, noise):
    """The posterior, and the likelihood of the point."""
    spread = OBSERVATION @ covariance @ OBSERVATION.T + noise**2 * np.eye(2)
    gain = covariance @ OBSERVATION.T @ np.linalg.inv(spread)
    likelihood = multivariate_normal.pdf(point, mean[:2], spread)
    return mean + gain @ (point - mean[:2]), covariance - gain @ spread @ gain.T, likelihood


def predict(mean, covariance, interval, density):
    transition = np.kron([[1, interval], [0, 1]], np.eye(2))
    noise = np.kron([[interval**3 / 3, interval**2 / 2], [interval**2 / 2, interval]], np.eye(2))
    return transition @ mean, transition @ covariance @ transition.T + density * noise


def update(tracks, points, noise, detection, clutter):
    """Each track (r, mean, covariance) becomes r and a mixture of (weight, mean, covariance)."""
    updated = [
        [kalman(mean, spread, point, noise) for point in points] for _, mean, spread in tracks
    ]
    weights = np.array(
        [
            [1 - r * detection, *(r * detection * one[2] / clutter for one in row)]
            for (r, _, _), row in zip(tracks, updated, strict=True)
        ]
    )
    posterior = []
    for (r, mean, spread), row, belief in zip(tracks, updated, propagate(weights), strict=True):
        belief[0] *= r * (1 - detection) / (1 - r * detection)
        gaussians = [(mean, spread), *(one[:2] for one in row)]
        mixture = [(w, *one) for w, one in zip(belief / belief.sum(), gaussians, strict=True)]
        posterior.append((belief.sum(), mixture))
    return posterior


def weak_marginal(mixture):
    mean = sum(w * m for w, m, _ in mixture)
    return mean, sum(w * (c + np.outer(m - mean, m - mean)) for w, m, c in mixture)


def powered_product(factors):
    """Of (power, r, mean, covariance): the Bernoulli that their product is."""
    information = sum(a * np.linalg.inv(c) for a, _, _, c in factors)
    covariance = np.linalg.inv(information)
    mean = covariance @ sum(a * np.linalg.solve(c, m) for a, _, m, c in factors)
    log_eta = sum(a * multivariate_normal.logpdf(mean, m, c) for a, _, m, c in factors)
    log_eta -= multivariate_normal.logpdf(mean, mean, covariance)
    present = np.exp(log_eta) * np.prod([r**a for a, r, _, _ in factors])
    absent = np.prod([(1 - r) ** a for a, r, _, _ in factors])
    return present / (present + absent), mean, covariance


def fuse(variant, tracks, scans):
    """Scans are the arguments of `update`, after the tracks."""
    if variant == "ic":
        for scan in scans:
            tracks = [(r, *weak_marginal(mixture)) for r, mixture in update(tracks, *scan)]
        return tracks
    fused, count = [], len(scans)
    for prior, *posteriors in zip(tracks, *(update(tracks, *scan) for scan in scans), strict=True):
        heaviest = [(1, r, *max(mixture, key=lambda one: one[0])[1:]) for r, mixture in posteriors]
        matched = [(1 / count, r, *weak_marginal(mixture)) for r, mixture in posteriors]
        if variant == "aa":
            existence = np.mean([r for r, _ in posteriors])
            fused.append(
                (existence, *weak_marginal([(a * r / existence, m, c) for a, r, m, c in matched]))
            )
        else:
            fused.append(
                powered_product(matched if variant == "ga" else [(1 - count, *prior), *heaviest])
            )
    return fused


def exact_posterior(tracks, scans):
    """r and mean of each track, by listing every joint association of every scan."""
    options = []
    for r, prior_mean, prior_spread in tracks:
        own = [(1 - r, set(), None)]
        for choice in itertools.product(*(range(-1, len(scan[0])) for scan in scans)):
            weight, mean, spread = r, prior_mean, prior_spread
            for taken, (points, noise, detection, clutter) in zip(choice, scans, strict=True):
                if taken < 0:
                    weight *= 1 - detection
                else:
                    mean, spread, likelihood = kalman(mean, spread, points[taken], noise)
                    weight *= detection * likelihood / clutter
            own.append((weight, {claim for claim in enumerate(choice) if claim[1] >= 0}, mean))
        options.append(own)
    total, existence, means = 0.0, np.zeros(len(tracks)), np.zeros((len(tracks), 4))
    for joint in itertools.product(*options):
        claims = [claim for _, own, _ in joint for claim in own]
        if len(claims) == len(set(claims)):
            weight = np.prod([one[0] for one in joint])
            total += weight
            for track, (_, _, mean) in enumerate(joint):
                if mean is not None:
                    existence[track] += weight
                    means[track] += weight * mean
    return existence / total, means / existence[:, None]
