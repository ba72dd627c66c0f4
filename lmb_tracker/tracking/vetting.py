"""What the whole model knows against publishing a track that the filter believes in."""

from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.credibility import DOUBTS, Credibility
from lmb_tracker.models.view import depth_in_view, has_edges
from lmb_tracker.tracking.unmoved import is_unmoved
from lmb_tracker.tracking.window import Window


class Verdicts(NamedTuple):
    is_in_view: Array
    log_odds: Array  # that it is no false alarm
    doubt: Array  # why it may be one, as a place in DOUBTS


def vet(window: Window) -> Verdicts:
    log_odds, doubt = window.attributes[Credibility].verdicts(window.attributes)
    if (unmoved := is_unmoved(window)) is not None:
        log_odds[unmoved], doubt[unmoved] = -np.inf, DOUBTS.index("never moved")
    return Verdicts(is_in_view(window), log_odds, doubt)


def is_in_view(window: Window) -> Array:
    """Whether each track has only just been seen, or is where some sensor last looked."""
    held, sensors = np.asarray(window.is_fresh().any(axis=1)), window.prior.models.sensors
    for name, own in window.history.items():
        if np.count_nonzero(held) == len(held):
            break
        if not ((scan := own.latest) and (sensor := sensors[name]).settings.enabled):
            continue
        if not (has_edges(sensor.settings) or scan.frustum is not None):
            return np.ones(len(held), bool)
        points = scan.pose.to_sensor(window.density.mean[:, : sensor.motion.axes])
        held |= depth_in_view(sensor.settings, points, scan.frustum) > 0
    return held
