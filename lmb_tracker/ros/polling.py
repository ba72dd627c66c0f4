"""Read a topic only when its newest message is needed. An executor's turn costs far more."""

from collections.abc import Iterable
from typing import Any

from rclpy.callback_groups import CallbackGroup

from lmb_tracker.ros.wait_set import take_message


class _NeverRuns(CallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        pass


def hide_from_executor(entities: Iterable[Any]) -> None:
    for entity in entities:
        entity.callback_group = _NeverRuns()


class Polled:
    """Takes over a subscription of depth 1."""

    def __init__(self, subscription: Any) -> None:
        self._subscription = subscription
        # While a message lay unread, Fast DDS would wake without end for the events.
        hide_from_executor([subscription, *subscription.event_handlers])

    def poll(self) -> None:
        """Run its callback, if a message has come."""
        if callback := take_message(self._subscription):
            callback()
