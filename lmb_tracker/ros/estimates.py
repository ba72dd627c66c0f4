"""Estimate the sensors' parameters beside the filter, without holding it up."""

import sys
import time

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from lmb_tracker.fusion.agreement import Agreement

_SHARE_OF_A_CORE = 0.02
_MOST_SAVED = 0.6  # s of CPU time
# The filter gives up the GIL at each kernel, and would wait Python's 5 ms to get it back.
_SWITCH_INTERVAL = 2e-4


class Estimates:
    """Takes no lock: an Agreement copies its observations, and those never change."""

    def __init__(self, node: Node, agreements: dict[str, Agreement]) -> None:
        self._agreements, self._turns = agreements, list(agreements)
        self._advice = dict.fromkeys(agreements, "")
        self._allowance = _MOST_SAVED
        steady, group = Clock(clock_type=ClockType.STEADY_TIME), MutuallyExclusiveCallbackGroup()
        node.create_timer(1.0, self._estimate, group, steady)

    def advice(self, sensor: str) -> str:
        return self._advice[sensor]

    def _estimate(self) -> None:
        self._allowance = min(self._allowance + _SHARE_OF_A_CORE, _MOST_SAVED)
        for _ in self._agreements:
            if self._allowance <= 0:
                return
            name, started = self._turns.pop(0), time.thread_time()
            self._turns.append(name)
            usual = sys.getswitchinterval()
            sys.setswitchinterval(_SWITCH_INTERVAL)
            try:
                self._advice[name] = self._agreements[name].advice()
            except Exception as error:  # Tracking needs none of this, so it goes on.
                self._advice[name] = f"its parameters could not be estimated: {error!r}"
            sys.setswitchinterval(usual)
            self._allowance -= time.thread_time() - started
