"""Run a window's sensor updates, on several threads when that pays."""

import os
from concurrent.futures import ThreadPoolExecutor

from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Update
from lmb_tracker.filters.variants import variant_of
from lmb_tracker.models.scan import Scan

# Below this many tracks and detections a scan, passing the GIL costs more than threads gain.
_WORTH_A_THREAD = 1500


def thread_count(threads: int) -> int:
    if threads:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def update_of(prior: Prior, scan: Scan) -> Update | None:
    """A sensor's share of a window, if it has one."""
    update = variant_of(prior).update
    return update(prior, scan) if update and len(prior.density) else None


class Workers:
    def __init__(self, threads: int) -> None:
        self._threads = thread_count(threads)
        self._pool = ThreadPoolExecutor(max(self._threads - 1, 1), "lmb_update")

    def updates(self, prior: Prior, scans: list[Scan]) -> list[Update | None]:
        helpers = min(self._threads, len(scans)) - 1
        if helpers < 1 or _typical_work(prior, scans) < _WORTH_A_THREAD:
            return [update_of(prior, scan) for scan in scans]
        updates: list[Update | None] = [None] * len(scans)
        turns = iter(range(len(scans)))

        def work() -> None:
            for turn in turns:
                updates[turn] = update_of(prior, scans[turn])

        helping = [self._pool.submit(work) for _ in range(helpers)]
        work()
        for helper in helping:
            helper.result()
        return updates


def _typical_work(prior: Prior, scans: list[Scan]) -> float:
    return len(prior.density) + sum([len(scan.values) for scan in scans]) / len(scans)
