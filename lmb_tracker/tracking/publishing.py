"""Choose the tracks to publish, give each its id, and say what is withheld."""

from collections.abc import Callable

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters import extraction
from lmb_tracker.filters.prior import SAME_TIME
from lmb_tracker.kernels.bounds import any_of
from lmb_tracker.kernels.odds import expit
from lmb_tracker.models.attributes.credibility import DOUBTS, Credibility
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.publication import Publication
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.tracking.tracks import Tracks, Withheld
from lmb_tracker.tracking.vetting import Verdicts
from lmb_tracker.tracking.window import Window

WITHHELD = "tracks withheld: "
_LATELY = 0.5  # s
_NOBODY = np.empty(0, np.intp)
_REMEDIES = {
    "low score": "their scores are weak; lower sensors.NAME.even_score, or turn off weigh_by_score",
    "multipath ghost": (
        "they look like multipath ghosts; set sensors.NAME.cluster_radius to 0 if each return is "
        "an object"
    ),
    "unseen by a camera": "a camera misses them; check its mounting, or its weigh_by_score",
    "part of a neighbour": "they seem to be parts of one object; lower sensors.NAME.cluster_radius",
    "never moved": "only a laser sees them, and they stay put; see sensors.NAME.free_space_time",
}


class Publishing:
    def __init__(self) -> None:
        self._ids_given = 0
        self.held_back = ""
        """Why the latest window published none of its confirmed tracks."""

    def tracks(self, window: Window, vet: Callable[[Window], Verdicts | None]) -> Tracks:
        density, attributes, models = window.density, window.attributes, window.prior.models
        existence, likeliest, withheld = np.empty(0), _NOBODY, None
        if len(density):
            existence, likeliest = extraction.likeliest(density)
        chosen = likeliest
        if len(likeliest):
            least = models.settings.output.min_existence
            is_fit = _is_wanted(window) & (existence >= least)
            if verdicts := vet(window):
                chosen = chosen[(is_fit & verdicts.is_in_view)[chosen]]
                existence *= expit(verdicts.log_odds)
                is_fit = existence >= least
                withheld = _withheld(window, chosen[~is_fit[chosen]], verdicts)
                is_fit = _debounced(window, chosen, is_fit)
            chosen = self._in_order_of_id(attributes[Label].id, chosen[is_fit[chosen]])
        is_held_back = len(likeliest) and not len(chosen)
        self.held_back = _cause(window, likeliest[0], withheld) if is_held_back else ""
        return Tracks(
            window.prior.time,
            existence[chosen],
            density.mean.take(chosen, axis=0),
            density.covariance.take(chosen, axis=0),
            models.motion.axes,
            attributes.take(chosen),
            withheld,
        )

    def _in_order_of_id(self, ids: Array, chosen: Array) -> Array:
        """A track gets its id when it is first published."""
        if any_of(is_new := ids[chosen] == 0):
            new = np.sort(chosen[is_new])
            ids[new] = self._ids_given + 1 + np.arange(len(new))
            self._ids_given += len(new)
        return chosen[ids[chosen].argsort()]


def _last_seen(window: Window) -> Array:
    return np.maximum(window.attributes[Sightings].latest, window.attributes[Label].birth_time)


def _is_wanted(window: Window) -> Array:
    """Which tracks pass `output.max_coast` and `output.min_speed`."""
    output, density = window.prior.models.settings.output, window.density
    is_wanted = _last_seen(window) >= window.prior.time - output.max_coast - SAME_TIME
    if output.min_speed:
        axes, has_id = window.prior.models.motion.axes, window.attributes[Label].id > 0
        is_wanted &= extraction.moving(
            density.mean, density.covariance, axes, output.min_speed, has_id
        )
    return is_wanted


def _debounced(window: Window, tracks: Array, is_fit: Array) -> Array:
    if not (wait := window.prior.models.settings.output.debounce):
        return is_fit
    fit, time = 1.0 * is_fit * np.bincount(tracks, minlength=len(is_fit)), window.prior.time
    is_seen = 1.0 * (window.attributes[Sightings].latest > time - window.interval)
    return window.attributes[Publication].debounced(
        fit, window.density.log_odds, is_seen, time, window.interval, wait
    )


def _withheld(window: Window, unfit: Array, verdicts: Verdicts) -> Withheld | None:
    """Count and report those `unfit` tracks that are more likely false alarms than not."""
    if not (len(unfit) and len(tracks := unfit[verdicts.log_odds[unfit] < 0])):
        return None
    doubt = verdicts.doubt
    causes = tuple(DOUBTS[int(place)] for place in doubt[tracks].tolist())
    for track in window.attributes[Credibility].note_withheld(tracks).tolist():
        window.tally.count(WITHHELD + DOUBTS[int(doubt[track])])
    return Withheld(window.density.mean[tracks, : window.prior.models.motion.axes], causes)


def _cause(window: Window, track: int, withheld: Withheld | None) -> str:
    output = window.prior.models.settings.output
    if withheld:
        return _REMEDIES[withheld.causes[0]]
    if _last_seen(window)[track] < window.prior.time - min(output.max_coast, _LATELY):
        return "they are unseen for over output.max_coast; raise it" * (output.max_coast < _LATELY)
    if expit(window.density.log_odds)[track] < output.min_existence or not output.min_speed:
        return "their existence is under output.min_existence; lower it" * (
            output.min_existence > 0.5
        )
    return "they are slower than output.min_speed; lower it"
