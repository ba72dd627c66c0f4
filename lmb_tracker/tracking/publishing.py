"""Choose the tracks to publish, and give each its id."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters import extraction
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import SAME_TIME, Prior
from lmb_tracker.models.attributes.base import Attributes
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.tracking.tracks import Tracks


class Publishing:
    def __init__(self) -> None:
        self._ids_given = 0

    def tracks(
        self, prior: Prior, density: Density, attributes: Attributes, in_view: Array | None = None
    ) -> Tracks:
        output, axes = prior.models.settings.output, prior.models.motion.axes
        existence, chosen = np.empty(0), np.empty(0, np.intp)
        if len(density):
            existence, chosen = extraction.likeliest(density)
            label = attributes[Label]
            last_seen = np.maximum(attributes[Sightings].latest(), label.birth_time)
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
            chosen = self._in_order_of_id(label.id, chosen[fit[chosen]])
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
        if not ids[chosen].all():
            new = np.sort(chosen[ids[chosen] == 0])
            ids[new] = self._ids_given + 1 + np.arange(len(new))
            self._ids_given += len(new)
        return chosen[ids[chosen].argsort()]
