"""Two objects cannot be in one place. Two tracks can, each kept alive by different sensors."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.kernels.neighbours import nearest, velocity_gaps
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.visibility import Visibility

_CLOSEST = 0.35  # m, between the centres of two people
_MOST_VELOCITY_GAP = 9.0  # squared standard deviations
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
    distance, other = nearest(position[track], position[ours], 2)
    theirs, metres = track[other[:, 1]], attributes[Size].metres
    width = np.minimum(metres[:, 0], metres[:, 1])
    close = distance[:, 1] < np.maximum(np.minimum(width[ours], width[theirs]) / 2, _CLOSEST)
    if not np.count_nonzero(close := close & (ours != theirs)):
        return none
    ours, theirs = ours[close], theirs[close]

    seen, kinds = attributes[Sightings].time, attributes[Classification].kinds()
    is_double = ~((seen[ours] == seen[theirs]) & (seen[ours] == seen.max(axis=0))).any(axis=1)
    is_double &= (kinds[ours] == kinds[theirs]) | (kinds[ours] * kinds[theirs] == 0)
    is_double &= (
        velocity_gaps(density.mean, density.covariance, axes, ours, theirs) < _MOST_VELOCITY_GAP
    )
    ours, theirs, seniority = ours[is_double], theirs[is_double], attributes[Label].seniority()
    senior = np.where(seniority[ours] < seniority[theirs], ours, theirs)
    visibility.visible[senior] = 1.0
    return ours + theirs - senior
