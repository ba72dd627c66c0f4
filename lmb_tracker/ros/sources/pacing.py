"""Keep a publisher to time: the wall's or, with use_sim_time, a /clock that it publishes."""

import time

from rclpy.node import Node

from lmb_tracker.messages.outputs.cdr import stamp
from lmb_tracker.ros import topics
from lmb_tracker.ros.process import Process

_TICK = 0.01


class Pacing:
    def __init__(self, process: Process, node: Node, start: float, speed: float = 1.0) -> None:
        self._stopping, self._speed = process.stopping, speed
        self._start = self._ticked = start
        self._wall_start, self._clock = start, None
        if process.use_sim_time:
            self._clock = topics.publisher(
                node, "rosgraph_msgs/msg/Clock", "/clock", topics.qos(10)
            )
            self._wall_start = time.time()

    def wait_until(self, moment: float) -> bool:
        """Returns False if the process is stopping."""
        while self._clock and self._ticked + _TICK * self._speed <= moment:
            self._ticked += _TICK * self._speed
            if not self._sleep_until(self._ticked):
                return False
            self.tick()
        return self._sleep_until(moment)

    def tick(self) -> None:
        if self._clock:
            message = self._clock.msg_type()
            message.clock.sec, message.clock.nanosec = stamp(self._ticked)
            self._clock.publish(message)

    def hold(self, seconds: float) -> None:
        """Stand at the start for a while, so that subscribers hear the clock before any scan."""
        for _ in range(round(seconds / _TICK) if self._clock else 0):
            self.tick()
            self._stopping.wait(_TICK)
            self._wall_start = time.time()

    def _sleep_until(self, moment: float) -> bool:
        due = self._wall_start + (moment - self._start) / self._speed
        return not self._stopping.wait(max(due - time.time(), 0.0))
