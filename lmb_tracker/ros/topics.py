"""Publishers and subscriptions, and why a topic brings nothing."""

import difflib
import importlib
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import (
    DurabilityPolicy,
    QoSCompatibility,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
)
from rclpy.subscription import Subscription

from lmb_tracker.common.errors import InputError

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

# On Humble a callback gets the message alone.
TELLS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")


def qos(depth: int, reliable: bool = True, latched: bool = False) -> QoSProfile:
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )


def message_class(message_type: str) -> Any:
    """Imported only when needed, so that unused message packages need not be installed."""
    package, _, name = message_type.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError, TypeError) as error:
        raise InputError(
            f"{message_type} is not installed; source it, or run rosdep install ({error})"
        ) from error


# rclpy's default event handlers would each be waited on in every turn of the executor.
def publisher(node: Node, message_type: str, topic: str, profile: QoSProfile) -> Any:
    quiet = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(message_class(message_type), topic, profile, event_callbacks=quiet)


def subscription(
    node: Node,
    message_type: str,
    topic: str,
    callback: Callable[..., None],
    profile: QoSProfile,
    group: Any = None,
    raw: bool = False,
    on_incompatible: Callable[[Any], None] | None = None,
) -> Any:
    events = SubscriptionEventCallbacks(
        incompatible_qos=on_incompatible, use_default_callbacks=False
    )
    return node.create_subscription(
        message_class(message_type),
        topic,
        callback,
        profile,
        callback_group=group,
        event_callbacks=events,
        raw=raw,
    )


def why_silent(node: Node, topic: str, message_type: str, profile: QoSProfile, key: str) -> str:
    """What the graph shows to be wrong with the topic that parameter `key` names, if anything."""
    sensor = key.rpartition(".")[0]
    publishers = node.get_publishers_info_by_topic(topic)
    if not publishers:
        others = [
            name
            for name, types in node.get_topic_names_and_types()
            if message_type in types and node.count_publishers(name)
        ]
        found = ", ".join(difflib.get_close_matches(topic, others, 8, 0.0)) or "none"
        return f"no publisher on {topic}; start it or set {key}. Topics of {message_type}: {found}"
    ours = [one for one in publishers if one.topic_type == message_type]
    if not ours:
        found = publishers[0].topic_type
        return f"wrong type: {topic} is {found}, not {message_type}; set {sensor}.type or {key}"
    verdicts = [qos_check_compatible(one.qos_profile, profile) for one in ours]
    if all(verdict == QoSCompatibility.ERROR for verdict, _ in verdicts):
        cause = verdicts[0][1].removeprefix("ERROR: ").rstrip("; ")
        return f"incompatible QoS on {topic} ({cause}); set {sensor}.reliability to auto"
    return ""
