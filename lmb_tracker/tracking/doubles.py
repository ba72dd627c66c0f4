"""Two objects cannot be in one place, but two tracks can.

Each may be kept alive by different sensors. Or an object that turned while it was hidden fits its
own track so badly that it starts a new one.
"""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.neighbours import nearest, velocity_gaps
from lmb_tracker.models.attributes.base import NEVER
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.motion_modes import MotionModes
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.tracking.window import Window

_CLOSEST = 0.65  # widths, between the centres of two objects
_WIDTH_IN_NOISES = 3.0  # of an object whose size nothing tells
_MOST_VELOCITY_GAP = 9.0  # squared standard deviations


def drop_doubles(window: Window) -> None:
    """Drop each track that stands where an older one does, which is then visible again."""
    density, attributes, axes = window.density, window.attributes, window.prior.models.motion.axes
    visibility = attributes[Visibility]
    if len(window.history) < 2 or not np.count_nonzero(is_lost := visibility.visible < 0.5):
        return
    is_fresh = window.is_fresh()
    (track,) = np.nonzero((density.log_odds > 0) & is_fresh.any(axis=1))
    if len(track) < 2 or not len(ours := track[is_lost[track].any(axis=1)]):
        return
    ours, theirs = _in_one_place(window, ours, track, 2, _CLOSEST)
    if not len(ours):
        return
    seen = attributes[Sightings].time
    is_double = ~((seen[ours] == seen[theirs]) & is_fresh[ours]).any(axis=1)
    gaps = velocity_gaps(density.mean, density.covariance, axes, ours, theirs)
    is_double &= gaps < _MOST_VELOCITY_GAP
    # One sensor's two tracks are two objects, however it misses them by turns.
    is_double &= ((seen[ours] > NEVER) | (seen[theirs] > NEVER)).sum(axis=1) > 1
    if not np.count_nonzero(is_double):
        return
    ours, theirs, seniority = ours[is_double], theirs[is_double], attributes[Label].seniority()
    senior = np.where(seniority[ours] < seniority[theirs], ours, theirs)
    visibility.regain(senior)
    window.keep(np.delete(np.arange(len(density)), ours + theirs - senior))


def hand_back(window: Window) -> None:
    """A lost track takes the state of one that has since been born in its place, and confirmed."""
    density, attributes = window.density, window.attributes
    label, seen = attributes[Label], attributes[Sightings].latest
    (new,) = ((label.id == 0) & (density.log_odds > 0)).nonzero()
    if not len(new):
        return
    (lost,) = ((label.id > 0) & (seen < label.birth_time[new].max() - window.interval)).nonzero()
    if not len(lost):
        return
    lost, new = _in_one_place(window, lost, new, 1, 1.0)
    is_successor = seen[lost] < label.birth_time[new] - window.interval
    new, first = np.unique(new[is_successor], return_index=True)
    if not len(new):
        return
    lost, rows = lost[is_successor][first], np.arange(len(density))
    for kind in (Sightings, Visibility, MotionModes):
        attributes.copy_rows(kind, new, lost)
    kept, rows[lost] = np.delete(rows, new), new
    window.density, window.attributes = density.take(rows[kept]), attributes.take(kept)


def _in_one_place(
    window: Window, ours: Array, others: Array, rank: int, widths: float
) -> tuple[Array, Array]:
    """Those of `ours` whose `rank`th nearest of `others` is within so many widths, and those."""
    position = window.density.mean[:, : window.prior.models.motion.axes]
    distance, place = nearest(position[others], position[ours], rank)
    theirs, width = others[place[:, -1]], _widths(window)
    profile = window.attributes[Classification].profile
    is_pair = (distance[:, -1] < widths * np.minimum(width[ours], width[theirs])) & (ours != theirs)
    is_pair &= (profile[ours] == profile[theirs]) | (profile[ours] * profile[theirs] == 0)
    return ours[is_pair], theirs[is_pair]


def _widths(window: Window) -> Array:
    """As measured, or else by class, or else by the noise of the best sensor that has seen it."""
    attributes, sensors = window.attributes, window.prior.models.settings.sensors
    noise = np.where(
        attributes[Sightings].time > NEVER, [own.noise for own in sensors.values()], np.inf
    )
    usual = attributes.profiles.size[attributes[Classification].profiles(), 1]
    usual = np.where(usual > 0, usual, _WIDTH_IN_NOISES * noise.min(axis=1))
    measured = attributes[Size].metres[:, :2].min(axis=1)
    return np.where(measured > 0, measured, usual)
