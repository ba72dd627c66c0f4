"""Wait for the entities of some nodes, and take what each has ready.

rclpy lists the entities and makes a wait set anew for each callback, which takes longer than a
sensor's update. This set lasts until a node changes. It serves no clients, and no coroutines.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.guard_condition import GuardCondition
from rclpy.node import Node
from rclpy.task import Task
from rclpy.waitable import NumberOfEntities

from lmb_tracker.ros.topics import TELLS_MESSAGE_INFO

Callback = Callable[[], object]
Take = Callable[[Any], Callback | None]
API_CHANGED = (AttributeError, ImportError, TypeError, ValueError)
"""What this module raises where rclpy's private API is not as it expects."""


def take_message(subscription: Any) -> Callback | None:
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    kind = subscription._callback_type if TELLS_MESSAGE_INFO else None
    wants_info = kind is not None and kind is kind.WithMessageInfo
    return taken and partial(subscription.callback, *taken[: 1 + wants_info])


def _tick(timer: Any) -> Callback | None:
    with timer.handle:
        if not timer.handle.is_timer_ready():  # It may have been reset or cancelled since.
            return None
        timer.handle.call_timer()
    return timer.callback


def _trigger(guard: Any) -> Callback:
    return guard.callback


def _request(service: Any) -> Callback | None:
    with service.handle:
        request, header = service.handle.service_take_request(service.srv_type.Request)

    def answer() -> None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)

    return None if header is None else answer


def _event(waitable: Any) -> Callback:
    task = Task(waitable.execute, (waitable.take_data(),))

    def execute() -> None:
        task()
        task.result()

    return execute


class WaitSet:
    def __init__(self, nodes: Iterable[Node], wake: GuardCondition, context: Any) -> None:
        """`wake` is triggered when the nodes change, after which this set `is_stale`."""
        # Imported here, so that the nodes still start if rclpy has moved it.
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self.is_stale = False
        self._in_use, self._wake, nodes = ExitStack(), wake, list(nodes)
        for handle in (context.handle, wake.handle):
            self._in_use.enter_context(handle)
        subscriptions, guards, timers, services, self._waitables = (
            list(self._held(nodes, kind))
            for kind in ("subscriptions", "guards", "timers", "services", "waitables")
        )
        room = NumberOfEntities(len(subscriptions), len(guards) + 1, len(timers), 0, len(services))
        for waitable in self._waitables:
            room += waitable.get_num_entities()
        self._set = own = rclpy_implementation.WaitSet(
            room.num_subscriptions,
            room.num_guard_conditions,
            room.num_timers,
            room.num_clients,
            room.num_services,
            room.num_events,
            context.handle,
        )
        kinds: list[tuple[str, Callable[[Any], int], Take, list[Any]]] = [
            ("timer", own.add_timer, _tick, timers),
            ("subscription", own.add_subscription, take_message, subscriptions),
            ("guard_condition", own.add_guard_condition, _trigger, guards),
            ("service", own.add_service, _request, services),
        ]
        self._kinds = [kind for kind, *_ in kinds]
        self._members = [(one, add, one.handle) for _, add, _, each in kinds for one in each]
        self._at = {one.handle.pointer: (one, take) for *_, take, each in kinds for one in each}

    def _held(self, nodes: list[Node], kind: str) -> Iterator[Any]:
        """The nodes' entities of this kind, each kept alive until `close`."""
        for entity in [one for node in nodes for one in getattr(node, kind)]:
            with suppress(InvalidHandle):
                self._in_use.enter_context(entity if kind == "waitables" else entity.handle)
                yield entity

    def wait(self) -> list[tuple[Any, Take]]:
        """Those that are ready, of the entities whose groups are free."""
        own, ready = self._set, []
        own.clear_entities()
        own.add_guard_condition(self._wake.handle)
        for entity, add, handle in self._members:
            if entity.callback_group.can_execute(entity):
                add(handle)
        waitables = [one for one in self._waitables if one.callback_group.can_execute(one)]
        try:
            for waitable in waitables:
                waitable.add_to_wait_set(own)
        except InvalidHandle:
            self.is_stale = True
            return []
        own.wait(-1)
        for kind in self._kinds:
            for pointer in own.get_ready_entities(kind):
                if member := self._at.get(pointer):
                    ready.append(member)
                else:
                    self.is_stale = True
        return [*[(one, _event) for one in waitables if one.is_ready(own)], *ready]

    def close(self) -> None:
        self._set.destroy_when_not_in_use()
        self._in_use.close()
