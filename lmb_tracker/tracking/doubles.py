"""Remove duplicate tracks: two on one object, each of which different sensors keep alive."""

import numpy as np

from lmb_tracker.kernels.bounds import any_of
from lmb_tracker.kernels.neighbours import nearest, velocity_gaps
from lmb_tracker.models.attributes.base import NEVER
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.tracking.window import Window

_CLOSEST = 0.65  # widths, between the centres of two objects
_MOST_VELOCITY_GAP = 9.0  # squared standard deviations


def drop_doubles(window: Window) -> None:
    """Drop the younger of two tracks in one place. The sensors that lost the older regain it."""
    density, attributes, axes = window.density, window.attributes, window.prior.models.motion.axes
    visibility = attributes[Visibility]
    if len(window.history) < 2 or not any_of(is_lost := visibility.visible < 0.5):
        return
    (track,) = ((density.log_odds > 0) & (attributes[Sightings].is_fresh > 0)).nonzero()
    if len(track) < 2 or not len(ours := track[is_lost[track].any(axis=1)]):
        return
    position = density.mean[:, :axes]
    distance, other = nearest(position.take(track, 0), position.take(ours, 0), 2)
    theirs, width = track[other[:, 1]], attributes[Size].widths(attributes)
    is_close = distance[:, 1] < _CLOSEST * np.minimum(width[ours], width[theirs])
    if not any_of(is_close := is_close & (ours != theirs)):
        return
    ours, theirs, seen = ours[is_close], theirs[is_close], attributes[Sightings].time
    is_double = ~((seen[ours] == seen[theirs]) & (seen[ours] > window.fresh_after())).any(axis=1)
    is_double &= attributes[Classification].may_be_one(ours, theirs)
    gaps = velocity_gaps(density.mean, density.covariance, axes, ours, theirs)
    is_double &= gaps < _MOST_VELOCITY_GAP
    # If a single sensor has seen both tracks, they are two objects.
    is_double &= ((seen[ours] > NEVER) | (seen[theirs] > NEVER)).sum(axis=1) > 1
    if not any_of(is_double):
        return
    ours, theirs, seniority = ours[is_double], theirs[is_double], attributes[Label].seniority()
    senior = np.where(seniority[ours] < seniority[theirs], ours, theirs)
    visibility.regain(senior)
    window.keep(np.delete(np.arange(len(density)), ours + theirs - senior))
