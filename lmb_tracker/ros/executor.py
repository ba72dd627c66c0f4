"""A MultiThreadedExecutor that neither spins nor hands each callback to another thread."""

import threading
import time
from typing import Any
from weakref import WeakKeyDictionary

from rclpy.executors import MultiThreadedExecutor

# A callback that took longer than this last time is run beside others from its start.
_SLOW = 0.005
# How long any other has to itself.
_HEAD_START = 0.01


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
        self._dispatched, self._hurry = threading.Event(), threading.Event()
        self._relieve_at, self._is_ending = 0.0, False
        self._slow: WeakKeyDictionary[Any, bool] = WeakKeyDictionary()
        # Each callback wakes the executor. With no thread waiting, that only wastes the next turn.
        trigger = self._guard.trigger
        self._guard.trigger = lambda: self._waiting.locked() and trigger()

    def spin_once(self, timeout_sec: float | None = None) -> None:
        if not (self._waiting.acquire(blocking=False) or self._stand_by()):
            return
        try:
            if self._is_ending:
                return
            handler, entity, _ = self.wait_for_ready_callbacks(timeout_sec)
            started, is_slow = time.monotonic(), entity and self._slow.get(entity)
            self._relieve_at = started if is_slow else started + _HEAD_START
        finally:
            self._waiting.release()
        self._dispatched.set()
        if is_slow:
            self._hurry.set()
        handler()
        if entity:
            self._slow[entity] = time.monotonic() - started > _SLOW
        if error := handler.exception():
            raise error

    def _stand_by(self) -> bool:
        """Until a callback has outlasted its head start, and this thread has taken over."""
        with self._standing_by:
            while not self._is_ending:
                self._dispatched.wait()
                self._dispatched.clear()
                while (left := self._relieve_at - time.monotonic()) > 0:
                    self._hurry.wait(left)
                    self._hurry.clear()
                if self._waiting.acquire(blocking=False):
                    return True
        return False

    def release_threads(self) -> None:
        self._is_ending = True
        self._dispatched.set()
        self.create_task(lambda: None)  # Merely woken, the thread that waits would wait again.
