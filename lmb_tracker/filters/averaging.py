"""What the geometric and arithmetic averages share: each sensor's posterior, and its weight."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.association import Association
from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Update
from lmb_tracker.models.scan import Scan


@dataclass
class Posterior(Update):
    states: Array  # (n, d + d d): the weak marginal


def update(prior: Prior, scan: Scan) -> Posterior:
    association = Association(prior, scan)
    return Posterior(*association.verdict, association.weak_marginal())


def weights(prior: Prior, scans: list[Scan], updates: list[Posterior]) -> Array:
    """omega (scans, n), summing to 1 for each track over the sensors that see it."""
    repeats = Counter(scan.sensor for scan in scans)
    sensors = prior.models.settings.sensors
    weight = np.array(
        [
            # Where no sensor sees a track, every posterior is the prior and any weights serve.
            (update.exposure + 1e-12) * sensors[scan.sensor].weight / repeats[scan.sensor]
            for scan, update in zip(scans, updates, strict=True)
        ]
    )
    return weight / weight.sum(axis=0)
