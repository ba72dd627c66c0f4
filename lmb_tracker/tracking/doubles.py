"""Two objects cannot be in one place. Two tracks can, each kept alive by different sensors."""

import numpy as np
from scipy.spatial import cKDTree

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.visibility import Visibility

_CLOSEST = 0.35  # m, between the centres of two people
_SAME_VELOCITY = 0.3  # m/s
_LOST = 0.5  # visibility


def find_doubles(density: Density, attributes: Attributes, axes: int) -> Array:
    """Tracks that stand where an older one does, which is then taken to be visible again."""
    visibility, none = attributes[Visibility], np.empty(0, np.intp)
    if visibility.visible.shape[1] < 2 or visibility.visible.min(initial=1.0) >= _LOST:
        return none
    is_seen = visibility.visible >= _LOST
    (track,) = np.nonzero((density.log_odds > 0) & (visibility.misses < is_seen.shape[1]))
    if len(track) < 2 or not len(ours := track[~is_seen[track].all(axis=1)]):
        return none
    position = density.mean[:, :axes]
    distance, nearest = cKDTree(position[track]).query(position[ours], [2])
    theirs, width = track[nearest[:, 0]], attributes[Size].metres[:, :2].min(axis=1)
    close = distance[:, 0] < np.maximum(np.minimum(width[ours], width[theirs]) / 2, _CLOSEST)
    ours, theirs = ours[close & (ours != theirs)], theirs[close & (ours != theirs)]
    if not len(ours):
        return none

    seen, kinds = attributes[Sightings].time, attributes[Classification].kinds()
    is_double = ~((seen[ours] == seen[theirs]) & (seen[ours] == seen.max(axis=0))).any(axis=1)
    is_double &= (kinds[ours] == kinds[theirs]) | (kinds[ours] * kinds[theirs] == 0)
    moving = slice(axes, 2 * axes)
    gap = (density.mean[ours, moving] - density.mean[theirs, moving])[..., None]
    doubt = density.covariance[ours, moving, moving] + density.covariance[theirs, moving, moving]
    doubt += _SAME_VELOCITY**2 / 9 * np.eye(axes)
    is_double &= (gap * np.linalg.solve(doubt, gap)).sum(axis=(1, 2)) < 9
    ours, theirs, label = ours[is_double], theirs[is_double], attributes[Label]
    seniority = np.lexsort((label.birth_time, label.id == 0)).argsort()
    senior = np.where(seniority[ours] < seniority[theirs], ours, theirs)
    visibility.visible[senior] = 1.0
    return ours + theirs - senior
