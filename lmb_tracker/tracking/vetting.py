"""Reasons not to publish a track that the filter believes in: it is out of view, or false."""

from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.credibility import DOUBTS, Credibility
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.tracking.unmoved import is_unmoved
from lmb_tracker.tracking.window import Window


class Verdicts(NamedTuple):
    is_in_view: Array
    log_odds: Array  # that the track is no false alarm
    doubt: Array  # why it may be one, as an index into DOUBTS


def vet(window: Window) -> Verdicts:
    log_odds, doubt = window.attributes[Credibility].verdicts(window.attributes)
    if (unmoved := is_unmoved(window)) is not None:
        log_odds[unmoved], doubt[unmoved] = -np.inf, DOUBTS.index("never moved")
    return Verdicts(window.attributes[Visibility].is_in_view > 0, log_odds, doubt)
