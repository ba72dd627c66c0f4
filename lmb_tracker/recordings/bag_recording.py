"""Feed a bag's detections, tf and CameraInfo to a replay."""

import itertools
import statistics
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.messages.inputs.camera import Camera
from lmb_tracker.messages.inputs.converter import Converter
from lmb_tracker.messages.inputs.serialised import cursor_in
from lmb_tracker.messages.schema import Field
from lmb_tracker.recordings.bag import Bag
from lmb_tracker.recordings.decoder import Decoder, UnreadableError

CAMERA_INFO_TYPE = "sensor_msgs/msg/CameraInfo"
_TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
_OPENING_SCANS, _AGREEING_SCANS = 50, 5


def find_topic(bag: Bag, key: str, topic: str, *message_types: str) -> str:
    """A relative topic may be in any namespace, if only one has it."""
    exact = "/" + topic.lstrip("/")
    nested = [] if topic.startswith("/") else [name for name in bag.types if name.endswith(exact)]
    found = exact if exact in bag.types or len(nested) != 1 else nested[0]
    if found not in bag.types:
        listed = ", ".join(
            f"{name} ({kind.rpartition('/')[2]})" for name, kind in bag.types.items()
        )
        raise InputError(f"{bag.path}: has no topic {topic}, named by {key}; it has {listed}")
    if bag.types[found] not in message_types:
        raise InputError(
            f"{bag.path}: {found}, named by {key}, is {bag.types[found]}, not {message_types[0]}"
        )
    return found


def tf_topics(bag: Bag, sensor_topics: Collection[str]) -> list[str]:
    """If the sensors' namespace has tf of its own, that of other robots is left out."""
    spaces = {
        name: name.rpartition("/")[0] + "/"
        for name, kind in bag.types.items()
        if kind in _TF_TYPES and name.endswith(("/tf", "/tf_static"))
    }
    own = {space for space in spaces.values() if any(t.startswith(space) for t in sensor_topics)}
    used = own if own - {"/"} else set(spaces.values())
    if len(robots := sorted(used - {"/"})) > 1:
        mixed = (
            f"the tf of {' and '.join(robots)} is mixed, which is wrong if they share frame names"
        )
        warnings.warn(f"{bag.path}: {mixed}; name one robot's sensors", InputWarning, 2)
    return [name for name, space in spaces.items() if space in used]


def first_stamp(message: Any) -> float:
    """The stamp of a message's header, or else of its first element's, or else 0."""
    elements = [one[0] for one in vars(message).values() if isinstance(one, list) and one]
    stamps = [getattr(getattr(one, "header", one), "stamp", None) for one in (message, *elements)]
    return next((dispatch.seconds(stamp) for stamp in stamps if hasattr(stamp, "nanosec")), 0.0)


def _stamp_of(data: bytes, decoder: Decoder) -> float:
    """A message that starts with its header need not be decoded."""
    first = decoder.schema.types[decoder.schema.name][0]
    if first == Field("header", "std_msgs/msg/Header") and (cursor := cursor_in(data)):
        return cursor.stamp() or first_stamp(decoder(data))
    return first_stamp(decoder(data))


class BagRecording:
    def __init__(self, bag: Bag, replay: Replay) -> None:
        self._bag, self._replay = bag, replay
        self._handlers: dict[str, list[Callable[[bytes], object]]] = {}
        self._sensor_topics: set[str] = set()
        for name, sensor in replay.settings.sensors.items():
            if sensor.enabled:
                self._listen_to_sensor(name, dispatch.converter_for(name, sensor))
        for topic in tf_topics(bag, self._sensor_topics):
            is_static = topic.endswith("_static")
            self._listen(topic, partial(self._on_tf, bag.deserialiser(topic), is_static))
        self._has_clock = (
            bag.types.get("/clock") == "rosgraph_msgs/msg/Clock" and bag.count(["/clock"]) > 0
        )
        if self._has_clock:
            read = bag.deserialiser("/clock")
            self._listen(
                "/clock", lambda data: replay.set_clock(dispatch.seconds(read(data).clock))
            )

    def __len__(self) -> int:
        return self._bag.count(self._handlers)

    def __iter__(self) -> Iterator[None]:
        """Play one message for each step. The clock is /clock, or else the time of recording."""
        offset = 0.0 if self._has_clock else self._recorder_offset()
        for _, _, data in itertools.islice(
            self._bag.messages(["/clock"] if self._has_clock else []), 1
        ):
            self._handle("/clock", data)
        for topic, recorded, data in self._bag.messages(self._handlers):
            if not self._has_clock:
                self._replay.set_clock(recorded - offset)
            self._handle(topic, data)
            if any(intake.waiting for intake in self._replay.intakes.values()):
                self._replay.settle()
            yield

    def _handle(self, topic: str, data: bytes) -> None:
        for handler in self._handlers[topic]:
            try:
                handler(data)
            except UnreadableError as error:
                self._replay.frames.tally.count(
                    f"messages unreadable on {topic}", advice=str(error)
                )

    def _listen(self, topic: str, handler: Callable[[bytes], object]) -> None:
        self._handlers.setdefault(topic, []).append(handler)

    def _listen_to_sensor(self, name: str, converter: Converter) -> None:
        bag, replay, sensor = self._bag, self._replay, converter.sensor
        topic = find_topic(
            bag, f"sensors.{name}.topic", sensor.topic, *dispatch.types_of(converter)
        )
        read = bag.deserialiser(topic)
        dispatch.describe(converter, read.schema)
        self._sensor_topics.add(topic)
        self._listen(
            topic,
            lambda data: dispatch.offer(
                replay.intakes[name], converter, data, read, replay.now, replay.frames
            ),
        )
        if isinstance(converter, Camera):
            info = find_topic(
                bag, f"sensors.{name}.camera_info", sensor.camera_info, CAMERA_INFO_TYPE
            )
            self._listen(info, partial(converter.calibrate, deserialise=bag.deserialiser(info)))
            for _, _, first in itertools.islice(bag.messages([info]), 1):
                self._handle(info, first)

    def _on_tf(self, read: Decoder, is_static: bool, data: bytes) -> None:
        dispatch.add_transforms(self._replay.frames, read(data), is_static, self._replay.now)

    def _recorder_offset(self) -> float:
        """How far the recorder's clock was ahead of the stamps, or 0 if any sensor shares it."""
        lags: dict[str, list[float]] = {}
        max_age = self._replay.settings.max_age
        for topic, recorded, data in itertools.islice(
            self._bag.messages(self._sensor_topics), _OPENING_SCANS
        ):
            with suppress(Exception):  # It is counted when it is played.
                if stamp := _stamp_of(data, self._bag.deserialiser(topic)):
                    lags.setdefault(topic, []).append(recorded - stamp)
            if sum(abs(lag) <= max_age for lag in lags.get(topic, ())) >= _AGREEING_SCANS:
                return 0.0
        offset = min(map(statistics.median, lags.values()), key=abs, default=0.0)
        if abs(offset) <= max_age:
            return 0.0
        warning = (
            f"{self._bag.path}: recorded {offset:.4g} s after the stamps; the stamps' clock is used"
        )
        warnings.warn(warning, InputWarning, 2)
        return offset
