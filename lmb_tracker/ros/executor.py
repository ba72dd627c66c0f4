"""A MultiThreadedExecutor that does not spin."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rclpy.executors import MultiThreadedExecutor

# How long a callback has to itself before others may start beside it.
_HEAD_START = 0.003


class QuietExecutor(MultiThreadedExecutor):
    """rclpy's own rebuilds its wait set in a loop while a callback starts and runs, which takes
    the GIL from that callback. This one waits a moment first, and most callbacks end in that time.
    """

    def __init__(self, threads: int) -> None:
        super().__init__(num_threads=threads)
        self._workers = ThreadPoolExecutor(threads, "lmb_callback")
        self._running: dict[Any, threading.Lock] = {}

    def spin_once(self, timeout_sec: float | None = None) -> None:
        handler, _, _ = self.wait_for_ready_callbacks(timeout_sec)
        if handler not in self._running:  # One that waits for a thread is offered again.
            self._running[handler] = busy = threading.Lock()
            busy.acquire()
            self._workers.submit(_run, handler, busy)
        self._running[handler].acquire(timeout=_HEAD_START)
        for finished in [handler for handler in self._running if handler.done()]:
            del self._running[finished]
            finished.result()

    def finish_callbacks(self) -> None:
        self._workers.shutdown(cancel_futures=True)


def _run(handler: Any, busy: threading.Lock) -> None:
    try:
        handler()
    finally:
        busy.release()
