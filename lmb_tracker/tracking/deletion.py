"""Forget the tracks that are too unlikely, or have been unseen for too long."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters import extraction
from lmb_tracker.filters.prior import SAME_TIME
from lmb_tracker.kernels.bounds import all_of, any_of
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.tracking.window import Window

TRACKS_SHED = "tracks shed"
_FEWEST_CHANCES = 3  # A track is kept for this many scans of the slowest sensor that saw it.


def delete(window: Window) -> None:
    _keep(window, _is_likely(window) & ~_is_lost(window))


def prune(window: Window) -> None:
    _keep(window, _is_likely(window))


def _keep(window: Window, kept: Array) -> None:
    if not all_of(kept):
        window.keep(kept.nonzero()[0])


def _is_likely(window: Window) -> Array:
    settings = window.prior.models.settings
    likely, shed = extraction.survivors(
        window.density, settings.filter.prune_below, settings.limits.tracks
    )
    window.tally.count(TRACKS_SHED, shed, "the least likely tracks were shed; raise limits.tracks")
    return likely


def _is_lost(window: Window) -> Array:
    """Whether each track has been unseen, and unpublished, for too long to return with its id."""
    longest = window.prior.models.settings.filter.occlusion_time or np.inf
    sightings, now = window.attributes[Sightings], window.prior.time - SAME_TIME
    if not any_of(is_overdue := sightings.latest < now - longest):
        return is_overdue
    is_overdue &= sightings.latest < now - _FEWEST_CHANCES * sightings.longest_of(window.periods())
    is_out_of_view = window.attributes[Visibility].is_in_view == 0
    return is_overdue & ((window.density.log_odds < 0) | is_out_of_view)
