"""Find the sensors in a bag, and how they behave."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.recordings.bag import Bag
from lmb_tracker.recordings.bag_recording import CAMERA_INFO_TYPE, tf_topics

_SCANS_A_TOPIC = 300
_SECONDS = 120.0
_POINTS_A_SCAN = 200
_KINDS = {converter.message_type: name for name, converter in dispatch.CONVERTERS.items()}


@dataclass
class Found:
    topic: str
    kind: str
    frame: str = ""
    camera_info: str = ""
    has_doppler: bool = False
    problem: str = ""
    recorded: list[float] = field(default_factory=list)
    stamps: list[float] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    points: list[Array] = field(default_factory=lambda: [np.empty((0, 3))])


@dataclass
class Survey:
    sensors: list[Found]
    parents: dict[str, str]  # of each frame

    def ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while (parent := self.parents.get(frames[-1])) and parent not in frames:
            frames.append(parent)
        return frames


def survey(bag: Bag) -> Survey:
    """From the start of the bag."""
    sensors = {
        topic: Found(topic, _KINDS[kind]) for topic, kind in bag.types.items() if kind in _KINDS
    }
    if not sensors:
        listed = ", ".join(f"{topic} ({kind})" for topic, kind in bag.types.items())
        raise InputError(
            f"{bag.path}: has no topic of type {', '.join(_KINDS.values())}; it has {listed}"
        )
    infos = {topic: "" for topic, kind in bag.types.items() if kind == CAMERA_INFO_TYPE}
    parents, first = {}, None
    for topic, recorded, data in bag.messages([*sensors, *infos, *tf_topics(bag, sensors)]):
        first = first or recorded
        if recorded - first > _SECONDS:
            break
        if topic in sensors and len(sensors[topic].stamps) >= _SCANS_A_TOPIC:
            continue
        with suppress(InputError):
            message = bag.deserialiser(topic)(data)
            if topic in sensors:
                _note(sensors[topic], message, recorded)
            elif topic in infos:
                infos[topic] = message.header.frame_id.lstrip("/")
            else:
                for link in message.transforms:
                    parents[link.child_frame_id.lstrip("/")] = link.header.frame_id.lstrip("/")
    for found in sensors.values():
        if found.kind == "Detection2DArray":
            found.camera_info = max(
                infos, key=lambda info: _kinship(found, info, infos[info]), default=""
            )
    return Survey(list(sensors.values()), parents)


def _kinship(camera: Found, info_topic: str, info_frame: str) -> tuple[bool, int]:
    shared = set(camera.topic.split("/")) & set(info_topic.split("/"))
    return info_frame == camera.frame, len(shared)


def _note(found: Found, message: Any, recorded: float) -> None:
    found.frame = message.header.frame_id.lstrip("/")
    found.recorded.append(recorded)
    found.stamps.append(dispatch.seconds(message.header.stamp))
    if found.kind == "Detection2DArray":
        found.counts.append(len(message.detections))
        return
    try:
        with np.errstate(all="ignore"):
            detections = dispatch.CONVERTERS[found.kind](SensorSettings()).convert(message)
    except InputError as error:
        found.problem = str(error)
        return
    found.counts.append(len(detections))
    points = detections.points[:: 1 + len(detections) // _POINTS_A_SCAN]
    found.points.append(points[np.isfinite(points).all(axis=1)])
    found.has_doppler |= detections.range_rate is not None and bool(
        np.nan_to_num(detections.range_rate).any()
    )
