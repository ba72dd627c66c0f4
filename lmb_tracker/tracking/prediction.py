"""From one window's posterior to the next one's prior."""

import numpy as np

from lmb_tracker.filters.density import Density, Mixture
from lmb_tracker.filters.prior import Models
from lmb_tracker.kernels.interaction import rescale_components
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.lasting_table import LastingTable
from lmb_tracker.models.attributes.motion_modes import MotionModes
from lmb_tracker.models.scan import Pose


def predict(
    density: Density, attributes: LastingTable, models: Models, time: float, interval: float
) -> Density:
    """The attributes are predicted in place."""
    if not len(density):
        return density
    steady = density.predicted(models.motion, interval, models.settings.motion.survival_per_second)
    attributes.predict(interval)
    if MotionModes not in attributes:
        return steady
    mean, covariance = attributes[MotionModes].step(
        density.mean, density.covariance, models.motion, interval, attributes
    )
    if mixture := steady.mixture:
        states = rescale_components(mixture.count, mixture.states, steady.covariance, covariance)
        mixture = Mixture(mixture.count, mixture.weight, states)
    return Density(steady.log_odds, mean, covariance, mixture)


def predict_with_births(
    sites: Density,
    density: Density,
    attributes: LastingTable,
    models: Models,
    time: float,
    interval: float,
) -> Density:
    """As in the paper, the prior has a new track at each birth site."""
    density = predict(density, attributes, models, time, interval)
    attributes.add_blank(len(sites))
    attributes[Label].label_newborn(len(density), time)
    return density.joined(sites)


def corrected(density: Density, models: Models, correction: Pose) -> Density:
    """The density, moved with the fixed frame when the localiser corrects that."""
    axes, size = models.motion.axes, models.motion.size
    turn, vectors = np.eye(size), size // axes
    turn[: axes * vectors, : axes * vectors] = np.kron(np.eye(vectors), correction.rotation(axes))
    mean = density.mean @ turn.T
    mean[:, :axes] += correction[:axes]
    if mixture := density.mixture:
        shift, spread = mixture.states[:, :size], mixture.states[:, size:].reshape(-1, size, size)
        states = np.hstack([shift @ turn.T, (turn @ spread @ turn.T).reshape(-1, size * size)])
        mixture = Mixture(mixture.count, mixture.weight, states)
    return Density(density.log_odds, mean, turn @ density.covariance @ turn.T, mixture)
