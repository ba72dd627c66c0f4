"""Run a window's sensor updates, on several threads when that pays."""

from functools import partial

from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.threads import in_parallel, thread_count
from lmb_tracker.filters.updates import Update
from lmb_tracker.filters.variants import variant_of
from lmb_tracker.models.scan import Scan

# Below this many tracks and detections a scan, passing the GIL costs more than threads gain.
_WORTH_A_THREAD = 1500


class Workers:
    def __init__(self, threads: int) -> None:
        self._threads = thread_count(threads)

    def updates(self, prior: Prior, scans: list[Scan]) -> list[Update | None]:
        update, tracks = variant_of(prior).update, len(prior.density)
        if not (update and tracks):
            return [None] * len(scans)
        if sum([tracks + len(scan.values) for scan in scans]) <= _WORTH_A_THREAD * len(scans):
            return [update(prior, scan) for scan in scans]
        return in_parallel(partial(update, prior), scans, self._threads)
