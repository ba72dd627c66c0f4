"""From one window's posterior to the next one's prior."""

import numpy as np

from lmb_tracker.filters.density import Density, Mixture
from lmb_tracker.filters.prior import Models
from lmb_tracker.kernels.interaction import recolour
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.motion_modes import MotionModes
from lmb_tracker.models.scan import Pose


def predicted(
    density: Density, attributes: Attributes, models: Models, interval: float
) -> tuple[Density, Attributes]:
    motion = models.settings.motion
    steady = density.predicted(models.motion, interval, motion.survival_per_second)
    attributes = attributes.predicted(interval)
    if motion.model != "interacting":
        return steady, attributes
    classes = attributes.get(Classification)
    modes, mean, covariance = attributes[MotionModes].step(
        density.mean,
        density.covariance,
        classes.kinds() if classes else None,
        models.motion,
        interval,
    )
    if mixture := steady.mixture:
        states = recolour(mixture.count, mixture.states, steady.covariance, covariance)
        mixture = Mixture(mixture.count, mixture.weight, states)
    return Density(steady.log_odds, mean, covariance, mixture), attributes.having(modes)


def corrected(density: Density, models: Models, correction: Pose) -> Density:
    """After the fixed frame has jumped."""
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
