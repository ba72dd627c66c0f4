"""Give an object that comes back into sight its old track, once its new one is confirmed.

The new track must be in the old one's place: within its width or, for a lost track, at a position
and velocity that the motion model allows:

    gap' (covariance of the old + covariance of the new)^-1 gap < 3.5^2
"""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.kernels.bounds import any_of
from lmb_tracker.kernels.neighbours import nearest
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.credibility import Credibility
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.motion_modes import MotionModes
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.tracking.window import Window

_GATE = 3.5  # standard deviations


def stitch(window: Window) -> None:
    density, attributes = window.density, window.attributes
    attributes[Visibility].note_lost(density.log_odds, attributes)
    has_id, is_fresh = attributes[Label].id > 0, attributes[Sightings].is_fresh > 0
    (old,) = (has_id & ~is_fresh).nonzero()
    if not len(old):
        return
    (new,) = (~has_id & is_fresh & (density.log_odds > 0)).nonzero()
    if not len(new):
        return
    old, new = _pairs(window, old, new)
    if not len(old):
        return
    for kind in (Sightings, Visibility, MotionModes):
        attributes.copy_rows(kind, new, old)
    state_of = np.arange(len(density))
    kept, state_of[old] = np.delete(state_of, new), new
    window.density = density.take(state_of[kept])
    attributes.keep(kept)


def _pairs(window: Window, old: Array, new: Array) -> tuple[Array, Array]:
    """Pair each old track with the nearest new one, if they fit and no other old one is nearer."""
    density, attributes, axes = window.density, window.attributes, window.prior.models.motion.axes
    position = density.mean[:, :axes]
    distance, place = map(np.ravel, nearest(position.take(new, 0), position.take(old, 0), 1))
    new, width = new[place], attributes[Size].widths(attributes)
    fits = attributes[Visibility].is_lost[old] > 0
    fits &= attributes[Label].birth_time[new] > attributes[Sightings].latest[old]
    fits &= attributes[Credibility].log_odds[new] > 0
    if any_of(fits):
        fits &= _squared_gaps(density, axes, old, new) < _GATE**2
    fits |= distance < np.minimum(width[old], width[new])
    if not any_of(fits):
        return old[:0], new[:0]
    fits &= attributes[Classification].may_be_one(old, new)
    order = np.flatnonzero(fits)[distance[fits].argsort(kind="stable")]
    new, first = np.unique(new[order], return_index=True)
    return old[order[first]], new


def _squared_gaps(density: Density, axes: int, old: Array, new: Array) -> Array:
    """Each pair's squared Mahalanobis distance, in position and velocity."""
    state, covariance = density.mean[:, : 2 * axes], density.covariance[:, : 2 * axes, : 2 * axes]
    gap = state[new] - state[old]
    scaled = np.linalg.solve(covariance[old] + covariance[new], gap[:, :, None])[:, :, 0]
    return (gap * scaled).sum(axis=1)
