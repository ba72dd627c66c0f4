"""Choose the tracks to publish, and give each its id."""

import numpy as np
from scipy.special import expit

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters import extraction
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import SAME_TIME, Prior
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.tracking.tracks import Tracks

_LATELY = 0.5  # s


class Publishing:
    def __init__(self) -> None:
        self._ids_given = 0
        self.held_back = ""
        """Why the latest window published none of its confirmed tracks."""

    def tracks(
        self, prior: Prior, density: Density, attributes: Attributes, in_view: Array | None = None
    ) -> Tracks:
        output, axes = prior.models.settings.output, prior.models.motion.axes
        existence, chosen = np.empty(0), np.empty(0, np.intp)
        self.held_back = ""
        if len(density):
            existence, chosen = extraction.likeliest(density)
            label = attributes[Label]
            last_seen = attributes[Sightings].latest(label.birth_time)
            fit = last_seen >= prior.time - output.max_coast - SAME_TIME
            if (plausibility := attributes.plausibility()) is not None:
                existence = existence * plausibility
            fit &= existence >= output.min_existence
            if in_view is not None:
                fit &= in_view
            if output.min_speed:
                fit &= extraction.moving(
                    density.mean, density.covariance, axes, output.min_speed, label.id > 0
                )
            likeliest, chosen = chosen, self._in_order_of_id(label.id, chosen[fit[chosen]])
            if len(likeliest) and not len(chosen):
                self.held_back = _cause(prior, density, attributes, likeliest[0], last_seen)
        return Tracks(
            prior.time,
            existence[chosen],
            density.mean.take(chosen, axis=0),
            density.covariance.take(chosen, axis=0),
            axes,
            attributes.take(chosen),
        )

    def _in_order_of_id(self, ids: Array, chosen: Array) -> Array:
        """A track gets its id when it is first published."""
        if np.count_nonzero(ids[chosen]) < len(chosen):
            new = np.sort(chosen[ids[chosen] == 0])
            ids[new] = self._ids_given + 1 + np.arange(len(new))
            self._ids_given += len(new)
        return chosen[ids[chosen].argsort()]


def _cause(
    prior: Prior, density: Density, attributes: Attributes, track: int, last_seen: Array
) -> str:
    output = prior.models.settings.output
    if last_seen[track] < prior.time - min(output.max_coast, _LATELY):
        return "they are unseen for over output.max_coast; raise it" * (output.max_coast < _LATELY)
    for attribute in attributes:
        if (odds := attribute.plausibility()) is not None and odds[track] < 0:
            return attribute.doubt
    if expit(density.log_odds[track]) < output.min_existence or not output.min_speed:
        return "their existence is under output.min_existence; lower it" * (
            output.min_existence > 0.5
        )
    return "they are slower than output.min_speed; lower it"
