"""Start, run and stop an executable: one line for a wrong parameter, and exit 0 on Ctrl-C."""

import gc
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any

import rclpy
from rclpy.executors import ShutdownException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from lmb_tracker.common.errors import InputError
from lmb_tracker.common.memory import release_large_blocks
from lmb_tracker.parameters.rule import Rule
from lmb_tracker.ros.arguments import Arguments, parse_arguments
from lmb_tracker.ros.polling import hide_from_executor

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Process:
    def __init__(self, arguments: Arguments, cleanup: ExitStack) -> None:
        self.arguments = arguments
        self.use_sim_time: bool = arguments.take("use_sim_time", Rule(False, ""))
        self.stopping = threading.Event()
        self._cleanup = cleanup
        self._failure: BaseException | None = None

    def node(self, name: str, has_clock: bool = True, **options: Any) -> Node:
        """A node that ends with the process. Only one `has_clock`, so /clock is read once."""
        simulated = Parameter("use_sim_time", value=has_clock and self.use_sim_time)
        node = Node(name, parameter_overrides=[simulated], **options)
        self._cleanup.callback(node.destroy_node)
        # These only warn of the QoS of rclpy's own topics, and would slow every executor turn.
        hide_from_executor(node.waitables)
        return node

    def in_background(self, work: Callable[[], None], interrupt: Callable[[], object]) -> None:
        """If the work fails, the process stops and says why."""

        def guarded() -> None:
            try:
                with suppress(ShutdownException):
                    work()
            except BaseException as error:
                if not self.stopping.is_set():
                    self._failure = error
                    self.stopping.set()

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        self._cleanup.callback(thread.join)
        self._cleanup.callback(interrupt)

    def spin(self, executor: Any, nodes: Sequence[Node]) -> None:
        """Run the nodes until a signal comes."""
        for node in nodes:
            executor.add_node(node)
        self._cleanup.callback(executor.shutdown)

        def work() -> None:
            while not self.stopping.is_set():
                executor.spin_once()

        gc.freeze()  # Collections would otherwise pause for all that was imported.
        for _ in range(getattr(executor, "threads", 1)):
            self.in_background(work, getattr(executor, "release_threads", executor.wake))
        while not self.stopping.wait(0.5):  # The signal may land on another thread.
            pass
        if self._failure:
            raise self._failure


def run(name: str, body: Callable[[Process], None], words: Sequence[str]) -> int:
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    release_large_blocks()
    try:
        with ExitStack() as cleanup:
            process = Process(parse_arguments(words, name), cleanup)

            def stop(*_: object) -> None:
                for number in _SIGNALS:  # A terminal and launch each send one.
                    signal.signal(number, signal.SIG_IGN)
                threading.Thread(target=process.stopping.set).start()

            for number in _SIGNALS:
                signal.signal(number, stop)
            _initialise(process.arguments.for_ros)
            cleanup.callback(rclpy.try_shutdown)
            try:
                body(process)
            finally:
                process.stopping.set()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _initialise(words: list[str]) -> None:
    try:
        rclpy.init(args=words, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS refused its arguments: {' '.join(str(error).split())}") from error
