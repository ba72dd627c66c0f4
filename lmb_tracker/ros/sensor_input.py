"""A sensor's subscriptions: its detections and, for a camera, its CameraInfo."""

from collections.abc import Callable
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.validate_topic_name import validate_topic_name

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.common.tally import RECEIVED, Tally
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.messages.inputs.camera import Camera
from lmb_tracker.messages.inputs.converter import Converter
from lmb_tracker.ros import topics
from lmb_tracker.ros.polling import Polled
from lmb_tracker.ros.schemas import installed_schema

_CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
_CHECKS_OF_PATIENCE = 3


def _deserialise_info(data: bytes) -> Any:
    return deserialize_message(data, topics.message_class(_CAMERA_INFO))


class SensorInput:
    def __init__(
        self,
        node: Node,
        name: str,
        converter: Converter,
        depth: int,
        tally: Tally,
        receive: Callable[[bytes], None],
    ) -> None:
        self._node, self._key, self._converter = node, f"sensors.{name}", converter
        self._depth, self._tally, self._receive = depth, tally, receive
        dispatch.describe(converter, installed_schema(dispatch.types_of(converter)))
        self._class = topics.message_class(converter.message_type)
        self._sequence: int | None = None
        self._has_one_publisher = self._hears_latched_info = False
        self._checks_without_info = 0
        self._infos: list[Polled] = []
        self.topic = self._resolved("topic")
        self._subscribe(converter.sensor.reliability != "best_effort")
        if isinstance(converter, Camera):
            self._info_topic = self._resolved("camera_info")
            self._subscribe_to_info(latched=False)

    def deserialise(self, data: bytes) -> Any:
        return deserialize_message(data, self._class)

    def _resolved(self, parameter: str) -> str:
        topic = getattr(self._converter.sensor, parameter)
        try:
            validate_topic_name(topic)
            return self._node.resolve_topic_name(topic)
        except (InvalidTopicNameException, RuntimeError) as error:
            allowed = "a topic name: letters, digits, underscores and single slashes"
            raise ParameterError.wrong(f"{self._key}.{parameter}", topic, allowed) from error

    def _subscribe(self, reliable: bool) -> None:
        adapts = reliable and self._converter.sensor.reliability == "auto"
        self._qos = topics.qos(self._depth, reliable)
        self._subscription = topics.subscription(
            self._node,
            self._converter.message_type,
            self._converter.sensor.topic,
            self._on_numbered if topics.TELLS_MESSAGE_INFO else self._on_message,
            self._qos,
            raw=True,
            on_incompatible=self._fall_back if adapts else None,
        )

    def _fall_back(self, _: Any) -> None:
        """A best-effort subscription matches every publisher."""
        reliable, self._sequence = self._subscription, None
        self._subscribe(reliable=False)
        self._node.destroy_subscription(reliable)

    def _on_numbered(self, data: bytes, info: dict[str, Any]) -> None:
        before, self._sequence = self._sequence, info.get("publication_sequence_number")
        if self._has_one_publisher and before and self._sequence and self._sequence > before + 1:
            advice = f"messages on {self.topic} were lost in transport, or overflowed limits.queue"
            self._tally.count("messages lost", self._sequence - before - 1, advice)
        self._on_message(data)

    def _on_message(self, data: bytes) -> None:
        self._poll_infos()
        self._receive(data)

    def _subscribe_to_info(self, latched: bool) -> None:
        topic, profile = self._converter.sensor.camera_info, topics.qos(1, latched, latched)
        made = topics.subscription(
            self._node, _CAMERA_INFO, topic, self._on_info, profile, raw=True
        )
        self._infos.append(Polled(made))

    def _on_info(self, data: bytes) -> None:
        assert isinstance(self._converter, Camera)
        try:
            self._converter.calibrate(data, _deserialise_info)
        except Exception as error:
            advice = f"a message on {self._info_topic} could not be read: {error!r}"
            self._tally.count("CameraInfo unreadable", advice=advice)

    def _poll_infos(self) -> None:
        for info in self._infos:
            info.poll()

    @property
    def has_long_lacked_info(self) -> bool:
        return self._checks_without_info > _CHECKS_OF_PATIENCE

    def check(self, is_silent: bool) -> str:
        """Look at the graph. Returns what stops the input, if anything."""
        node, converter = self._node, self._converter
        self._poll_infos()
        self._has_one_publisher = node.count_publishers(self.topic) == 1
        lacks_info = isinstance(converter, Camera) and converter.camera_info is None
        was_missed = lacks_info and self._tally.counts[RECEIVED]
        self._checks_without_info = self._checks_without_info + 1 if was_missed else 0
        if lacks_info and not self._hears_latched_info:
            offers = [
                one.qos_profile for one in node.get_publishers_info_by_topic(self._info_topic)
            ]
            if any(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers):
                self._hears_latched_info = True
                self._subscribe_to_info(latched=True)
        if is_silent:
            fault = topics.why_silent(
                node, self.topic, converter.message_type, self._qos, f"{self._key}.topic"
            )
            return fault or f"{self.topic} has a publisher but is silent; check its driver"
        if lacks_info:
            key, profile = f"{self._key}.camera_info", topics.qos(1, reliable=False)
            fault = topics.why_silent(node, self._info_topic, _CAMERA_INFO, profile, key)
            return fault and f"no CameraInfo: {fault}"
        return ""
