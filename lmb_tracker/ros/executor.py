"""A MultiThreadedExecutor that neither spins nor hands each callback to another thread."""

import math
import threading
import time
from typing import Any
from weakref import WeakSet

from rclpy.exceptions import InvalidHandle
from rclpy.executors import MultiThreadedExecutor

from lmb_tracker.ros.wait_set import Take, WaitSet

# How long a callback has to itself. One that took longer last time gets no head start.
_HEAD_START = 0.01
# Waking a thread for each callback would cost more than its looking in now and then.
_WATCHES_FOR, _LOOKS_EVERY = 0.1, 0.025


class QuietExecutor(MultiThreadedExecutor):
    """Each of `threads` threads calls `spin_once`.

    rclpy's own rebuilds its wait set in a loop while a callback runs, which takes the GIL from that
    callback. Here the thread that finds a callback runs it, and another takes over the waiting only
    if that lasts.
    """

    def __init__(self, threads: int, context: Any = None) -> None:
        super().__init__(num_threads=threads, context=context)
        self.threads = threads
        self._waiting, self._standing_by = threading.Lock(), threading.Lock()
        self._alert = threading.Event()
        self._relieve_at, self._is_watching, self._is_ending = -math.inf, False, False
        self._slow: WeakSet[Any] = WeakSet()
        self._wait_set: WaitSet | None = None
        self._ready: dict[Any, Take] = {}

    def spin_once(self, timeout_sec: float | None = None) -> None:
        """Run one callback, however long it is in coming."""
        if not (self._waiting.acquire(blocking=False) or self._stand_by()):
            return
        try:
            if not (found := self._next()):
                return
            (entity, take), started = found, time.monotonic()
            is_slow = entity in self._slow
            self._relieve_at = started if is_slow else started + _HEAD_START
        finally:
            self._waiting.release()
        if is_slow or not self._is_watching:
            self._alert.set()
        self._run(entity, take)
        if is_slow != (time.monotonic() - started > _HEAD_START):
            (self._slow.discard if is_slow else self._slow.add)(entity)

    def _next(self) -> tuple[Any, Take] | None:
        """An entity that is ready, with its group now held for it."""
        while not self._is_ending:
            for entity in self._ready:
                if entity.callback_group.beginning_execution(entity):
                    return entity, self._ready.pop(entity)
            if self._wait_set and self._wait_set.is_stale:
                self._close_wait_set()
            self._wait_set = self._wait_set or WaitSet(self.get_nodes(), self._guard, self.context)
            self._ready.update(self._wait_set.wait())
        return None

    def _run(self, entity: Any, take: Take) -> None:
        try:
            try:
                callback = take(entity)
            except InvalidHandle:  # It was destroyed since it became ready.
                return
            if callback:
                callback()
        finally:
            entity.callback_group.ending_execution(entity)
            if self._waiting.locked():  # That thread is not waiting for this group.
                self.wake()

    def _stand_by(self) -> bool:
        """Until a callback has outlasted its head start, and this thread has taken over."""
        with self._standing_by:
            while not self._is_ending:
                self._is_watching = False
                left = self._relieve_at - time.monotonic()
                if left <= 0 and self._waiting.acquire(blocking=False):
                    return True
                self._is_watching = left > -_WATCHES_FOR
                self._alert.wait(
                    (left if left > 0 else _LOOKS_EVERY) if self._is_watching else None
                )
                self._alert.clear()
        return False

    def _close_wait_set(self) -> None:
        if self._wait_set:
            self._wait_set.close()
            self._wait_set = None

    def release_threads(self) -> None:
        self._is_ending = True
        self._alert.set()
        self.wake()

    def shutdown(self, *arguments: Any, **options: Any) -> bool:
        """After its threads have ended."""
        self._close_wait_set()
        return super().shutdown(*arguments, **options)
