"""When a track was last published, for `output.debounce`.

A track that is fit to publish appears at once if its existence is over 0.99. Otherwise it waits for
`output.debounce`, and until it is seen again. A track that has been withdrawn stays away as long.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import double
from cython.cimports.lmb_tracker.kernels.views import MutableVector, Vector

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import NEVER, Attribute, columns

_SURE = cython.declare(double, 4.6)  # log-odds


class Publication(Attribute):
    published_at = columns(blank=NEVER)
    fit_at = columns(blank=NEVER)
    fit_for = columns()  # s

    is_shared = False

    def debounced(
        self,
        is_fit: Vector,
        log_odds: Vector,
        is_seen: Vector,
        time: double,
        interval: double,
        wait: double,
    ) -> Array:
        """Which of the `is_fit` tracks to publish in the window that ends at `time`."""
        published_at: MutableVector = self.published_at
        fit_at: MutableVector = self.fit_at
        fit_for: MutableVector = self.fit_for
        before = time - 1.5 * interval
        for track in range(len(is_fit)):
            if not is_fit[track]:
                continue
            fit_for[track] = interval + (fit_for[track] if fit_at[track] > before else 0.0)
            fit_at[track] = time
            is_rested: cython.bint = before - published_at[track] > wait - interval
            has_waited: cython.bint = fit_for[track] > wait - interval / 2.0 and is_seen[track] > 0
            is_ready: cython.bint = has_waited or log_odds[track] > _SURE
            if published_at[track] > before or (is_rested and is_ready):
                published_at[track] = time
        return np.equal(self.published_at, time)
