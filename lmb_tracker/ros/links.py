"""How priors and reports travel: by a call in one process, or over DDS between several."""

import time
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node

from lmb_tracker.common.tally import Tally
from lmb_tracker.filters.prior import Models
from lmb_tracker.fusion import exchange
from lmb_tracker.fusion.exchange import Report, SharedPrior, Status
from lmb_tracker.messages import flat_arrays
from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import changed
from lmb_tracker.ros import topics

PRIORS, UPDATES = "fusion/priors", "fusion/updates"
_TYPE = "lmb_tracker/msg/FlatArrays"
_PRIOR_QOS, _UPDATE_QOS = topics.qos(1, latched=True), topics.qos(500)
_MERGER_LOST_AFTER = 3.0


class Inbox(Protocol):
    def on_report(self, report: Report) -> None: ...
    def on_status(self, status: Status) -> None: ...


class Uplink(Inbox, Protocol):
    """The merger, as a sensor sees it."""

    def listen(self, listener: Callable[[SharedPrior], None]) -> None: ...
    def problem(self) -> str: ...


def _publish(publisher: Any, tree: dict[str, Any]) -> None:
    description, reals, integers = flat_arrays.flattened(tree)
    message = publisher.msg_type(description=description)
    message.reals.frombytes(reals.tobytes())
    message.integers.frombytes(integers.tobytes())
    publisher.publish(message)


def _tree(message: Any) -> dict[str, Any]:
    numbers = np.frombuffer(message.reals), np.frombuffer(message.integers, np.int32)
    return flat_arrays.restored(flat_arrays.Flat(message.description, *numbers))


class RemoteMerger:
    """A sensor process's end."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._settings, self._digest = node, settings, exchange.digest(settings)
        self._publisher = topics.publisher(node, _TYPE, UPDATES, _UPDATE_QOS)
        self._models, self._changes = Models(settings), dict[str, Any]()
        self._heard, self._fault = time.monotonic(), ""

    def listen(self, listener: Callable[[SharedPrior], None]) -> None:
        def on_message(message: Any) -> None:
            self._heard = time.monotonic()
            try:
                if shared_prior := self._shared_prior(_tree(message)):
                    listener(shared_prior)
            except Exception as error:
                self._fault = f"a prior on {PRIORS} could not be read: {error!r}"

        topics.subscription(self._node, _TYPE, PRIORS, on_message, _PRIOR_QOS)

    def _shared_prior(self, tree: dict[str, Any]) -> SharedPrior | None:
        if tree["digest"] != self._digest:
            self._fault = (
                "its configuration differs from the merger's, so its scans are not used; start "
                "both from one file. The merger's diagnostics name the parameters"
            )
            return None
        if tree["changes"] != self._changes:
            self._models = Models(changed(self._settings, tree["changes"]))
            self._changes = tree["changes"]
        self._fault = ""
        return flat_arrays.shared_prior_from(tree, self._models)

    def problem(self) -> str:
        topic = self._node.resolve_topic_name(PRIORS)
        if self._fault and self._node.count_publishers(topic):  # A paused clock stops priors too.
            return self._fault
        if time.monotonic() - self._heard > _MERGER_LOST_AFTER + 2 / self._settings.rate:
            return f"no prior comes on {topic}; start the merger"
        return self._fault

    def on_report(self, report: Report) -> None:
        _publish(self._publisher, {"digest": self._digest, **flat_arrays.report_tree(report)})

    def on_status(self, status: Status) -> None:
        tree = {"digest": self._digest, **flat_arrays.status_tree(status)}
        if self._fault:
            tree["parameters"] = exchange.shared_values(self._settings)
        _publish(self._publisher, tree)


class RemoteSensors:
    """The merger process's end."""

    def __init__(self, node: Node, settings: Settings, inbox: Inbox, tally: Tally) -> None:
        self._inbox, self._tally, self._names = inbox, tally, set(settings.sensors)
        self._digest, self._at_start = exchange.digest(settings), exchange.shared_values(settings)
        self._settings, self._changes = settings, dict[str, Any]()
        self._publisher = topics.publisher(node, _TYPE, PRIORS, _PRIOR_QOS)
        group = MutuallyExclusiveCallbackGroup()
        topics.subscription(node, _TYPE, UPDATES, self._on_message, _UPDATE_QOS, group)

    def send(self, shared_prior: SharedPrior) -> None:
        if (settings := shared_prior.prior.models.settings) is not self._settings:
            self._settings, now = settings, exchange.shared_values(settings)
            self._changes = {
                key: value for key, value in now.items() if value != self._at_start[key]
            }
        tree = {
            "digest": self._digest,
            "changes": self._changes,
            **flat_arrays.shared_prior_tree(shared_prior),
        }
        _publish(self._publisher, tree)

    def _on_message(self, message: Any) -> None:
        try:
            tree = _tree(message)
            status = flat_arrays.status_from(tree) if "status" in tree else None
            if tree["digest"] != self._digest:
                return self._refuse(status, tree.get("parameters"))
            received = status or flat_arrays.report_from(tree)
            if received.sensor not in self._names:
                raise KeyError(received.sensor)
        except Exception as error:
            advice = f"a message on {UPDATES} could not be read: {error!r}"
            return self._tally.count("updates unreadable", advice=advice)
        if isinstance(received, Status):
            return self._inbox.on_status(received)
        return self._inbox.on_report(received)

    def _refuse(self, status: Status | None, theirs: dict[str, Any] | None) -> None:
        self._tally.count("messages refused: configuration differs")
        if status and theirs:
            differences = [
                f"{key} is {theirs.get(key)!r} there and {self._at_start.get(key)!r} here"
                for key in sorted(theirs.keys() | self._at_start.keys())
                if theirs.get(key) != self._at_start.get(key)
            ]
            status.problem = (
                f"its configuration differs from the merger's: {'; '.join(differences[:3])}"
            )
            self._tally.count(
                "statuses of nodes that differ", advice=f"sensor {status.sensor}: {status.problem}"
            )
            if status.sensor in self._names:
                self._inbox.on_status(status)
