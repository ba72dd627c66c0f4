"""Share independent jobs among threads. The kernels release the GIL, so they run at once."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


def thread_count(threads: int) -> int:
    if threads:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(size: int, process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, so it needs a pool of its own."""
    return ThreadPoolExecutor(size, "lmb_filter")


def in_parallel(work: Callable[[Job], Result], jobs: Sequence[Job], threads: int) -> list[Result]:
    """The result of each job, in order. The caller's thread is one of the `threads`."""
    results: dict[int, Result] = {}
    turns, others = iter(range(len(jobs))), thread_count(threads) - 1

    def take_turns() -> None:
        for turn in turns:
            results[turn] = work(jobs[turn])

    submitted = [
        _pool(others, os.getpid()).submit(take_turns) for _ in range(min(others, len(jobs) - 1))
    ]
    take_turns()
    for future in submitted:
        if not future.cancel():  # It may be queued behind another tracker's jobs.
            future.result()
    return [results[turn] for turn in range(len(jobs))]
