"""The clock and the frames, which every node of a process shares."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from lmb_tracker.messages.inputs.dispatch import add_transforms
from lmb_tracker.parameters.table import Settings
from lmb_tracker.ros import topics
from lmb_tracker.ros.polling import Polled
from lmb_tracker.sensing.frames import FrameHistory

_TF = "tf2_msgs/msg/TFMessage"


class ClockAndFrames:
    def __init__(self, node: Node, settings: Settings) -> None:
        self.frames = FrameHistory(settings)
        self.is_simulated: bool = node.get_parameter("use_sim_time").value
        self.jumps = 0
        """How often the clock has gone back."""
        self._node, self._clock, self._latest = node, node.get_clock(), 0.0
        # rclpy subscribes to /clock if use_sim_time is set.
        self._ticks = next(
            (Polled(one) for one in node.subscriptions if one.msg_type.__name__ == "Clock"), None
        )
        self._jump = min(settings.max_age, 1.0)
        self._lock = threading.Lock()
        self._listeners: list[Callable[[], None]] = []

    def now(self) -> float:
        """0 while a simulated clock has not yet ticked."""
        with self._lock:
            if self._ticks:
                self._ticks.poll()
            now = self._clock.now().nanoseconds / 1e9 if self._ticks else time.time()
            if now < self._latest - self._jump:
                self.jumps += 1
                self.frames.forget_motion()
            self._latest = now
        return now

    def listen_to_frames(self, listener: Callable[[], None]) -> None:
        if not self._listeners:
            group = MutuallyExclusiveCallbackGroup()
            moving, fixed = topics.qos(200, reliable=False), topics.qos(100, latched=True)
            topics.subscription(self._node, _TF, "/tf", partial(self._on_tf, False), moving, group)
            topics.subscription(
                self._node, _TF, "/tf_static", partial(self._on_tf, True), fixed, group
            )
        self._listeners.append(listener)

    def _on_tf(self, is_static: bool, message: Any) -> None:
        add_transforms(self.frames, message, is_static, self.now())
        for listener in self._listeners:
            listener()

    def static_fault(self) -> str:
        topic = self._node.resolve_topic_name("/tf_static")
        for one in self._node.get_publishers_info_by_topic(topic):
            if one.qos_profile.durability == DurabilityPolicy.VOLATILE:
                return f"incompatible QoS: {one.node_name} must publish {topic} as transient local"
        return ""
