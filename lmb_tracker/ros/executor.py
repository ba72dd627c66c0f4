"""A MultiThreadedExecutor that neither spins nor hands each callback to another thread."""

import math
import threading
import time
import warnings
from contextlib import suppress
from typing import Any
from weakref import WeakSet

from rclpy.exceptions import InvalidHandle
from rclpy.executors import MultiThreadedExecutor
from rclpy.guard_condition import GuardCondition

from lmb_tracker.ros.wait_set import API_CHANGED, Take, WaitSet

# How long a callback runs before another thread takes over the waiting, unless it was slow before.
_HEAD_START = 0.01
# While busy, the standby thread polls, as waking it for each callback would cost more.
_WATCHES_FOR, _LOOKS_EVERY = 0.1, 0.025
_STOPS_WITHIN = 0.1  # s; rclpy's own executor does not return when it is woken


class QuietExecutor(MultiThreadedExecutor):
    """Each of `threads` threads calls `spin_once`.

    rclpy's own rebuilds its wait set in a loop while a callback runs, which takes the GIL from that
    callback. Here the thread that finds a callback runs it, and another takes over the waiting only
    if that lasts. That needs rclpy's private API. Where that has changed, rclpy's own takes over.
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
        self._has_fallen_back = False

    def spin_once(self, timeout_sec: float | None = None) -> None:
        """Run one callback, however long it is in coming."""
        if self._has_fallen_back:
            self._spin_as_rclpy_does()
            return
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
        while not (self._is_ending or self._has_fallen_back):
            for entity in self._ready:
                if entity.callback_group.beginning_execution(entity):
                    return entity, self._ready.pop(entity)
            try:
                if self._wait_set and self._wait_set.is_stale:
                    self._close_wait_set()
                if not self._wait_set:
                    self._wait_set = WaitSet(self.get_nodes(), self._guard, self.context)
                self._ready.update(self._wait_set.wait())
            except API_CHANGED as error:
                self._fall_back(error)
        return None

    def _fall_back(self, error: Exception) -> None:
        if not self._has_fallen_back:
            self._has_fallen_back = True
            warning = (
                f"this rclpy's private API is not as expected ({error!r}), so its own executor is "
                "used, which adds latency and load"
            )
            warnings.warn(warning, stacklevel=2)
        self._alert.set()
        self.wake()

    def _spin_as_rclpy_does(self) -> None:
        with self._waiting:
            with suppress(*API_CHANGED):
                self._close_wait_set()
            while self._ready:  # Waiting has cleared the guards, but everything else stays ready.
                if isinstance(entity := self._ready.popitem()[0], GuardCondition):
                    entity.trigger()
            if not self._is_ending:
                super().spin_once(_STOPS_WITHIN)

    def _run(self, entity: Any, take: Take) -> None:
        try:
            try:
                callback = take(entity)
            except InvalidHandle:  # It was destroyed since it became ready.
                return
            except API_CHANGED as error:
                self._fall_back(error)
                return
            if callback:
                callback()
        finally:
            entity.callback_group.ending_execution(entity)
            if self._waiting.locked():  # That thread is not waiting for this group.
                self.wake()

    def _stand_by(self) -> bool:
        """Wait until a callback outlasts its head start, and then take over the waiting."""
        with self._standing_by:
            while not (self._is_ending or self._has_fallen_back):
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
        wait_set, self._wait_set = self._wait_set, None
        if wait_set:
            wait_set.close()

    def release_threads(self) -> None:
        self._is_ending = True
        self._alert.set()
        self.wake()

    def shutdown(self, *arguments: Any, **options: Any) -> bool:
        """Call this only after its threads have ended."""
        self._close_wait_set()
        return super().shutdown(*arguments, **options)
