"""Read a topic only when its newest message is needed. An executor's turn costs far more."""

from collections.abc import Iterable
from typing import Any

from rclpy.callback_groups import CallbackGroup

from lmb_tracker.ros.wait_set import API_CHANGED, take_message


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
        self._subscription, self._group = subscription, subscription.callback_group
        # While a message lay unread, Fast DDS would wake without end for the events.
        hide_from_executor([subscription, *subscription.event_handlers])

    def poll(self) -> None:
        """Run its callback, if a message has come."""
        if self._subscription.callback_group is self._group:
            return
        try:
            callback = take_message(self._subscription)
        except API_CHANGED:  # The executor takes it back, and warns as it meets the same fault.
            self._subscription.callback_group = self._group
            return
        if callback:
            callback()
