"""Find the sensors in a bag, and how they behave."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.messages.inputs.camera import Camera
from lmb_tracker.messages.inputs.converter import Converter, NoScanError
from lmb_tracker.parameters.message_fields import PRESETS
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.recordings.bag import Bag
from lmb_tracker.recordings.bag_recording import CAMERA_INFO_TYPE, tf_topics
from lmb_tracker.recordings.decoder import Decoder
from lmb_tracker.recordings.message_types import build
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.tuning.laser import Outlines
from lmb_tracker.tuning.samples import Sample, sample_of

_SCANS_A_TOPIC = 300
_SECONDS = 120.0
_POINTS_A_SCAN = 200
_SAMPLES_A_TOPIC, _LARGEST_SAMPLE = 100, 1000
_ANY_CAMERA = {"width": 1, "height": 1, "k": [1, 0, 0, 0, 1, 0, 0, 0, 1]}
_KINDS = {
    **{kind: name for name, preset in reversed(PRESETS.items()) for kind in preset.message_types},
    **{converter.message_type: name for name, converter in dispatch.CONVERTERS.items()},
}


@dataclass
class Found:
    topic: str
    kind: str
    frame: str = ""  # the latest frame_id that was not empty
    frames: set[str] = field(default_factory=set)  # every frame_id seen, including ""
    is_camera: bool = False  # it gives image boxes and no positions
    camera_info: str = ""
    camera_frame: str = ""  # the frame_id of its CameraInfo
    has_doppler: bool = False
    problem: str = ""
    recorded: list[float] = field(default_factory=list)
    stamps: list[float] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    points: list[Array] = field(default_factory=lambda: [np.empty((0, 3))])
    samples: dict[float, Sample] = field(default_factory=dict)  # by stamp
    outlines: Outlines = field(default_factory=Outlines)


@dataclass
class Survey:
    sensors: list[Found]
    parents: dict[str, str]  # each tf frame's parent
    heights: dict[str, float] = field(default_factory=dict)  # each frame's first z in its parent

    def ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while (parent := self.parents.get(frames[-1])) and parent not in frames:
            frames.append(parent)
        return frames


def survey(bag: Bag) -> Survey:
    """Read the start of the bag to find its sensor topics and its tf tree."""
    sensors = {topic: Found(topic, kind) for topic, kind in _kinds(bag).items()}
    if not sensors:
        listed = ", ".join(f"{topic} ({kind})" for topic, kind in bag.types.items())
        raise InputError(
            f"{bag.path}: has no topic of type {', '.join(dict.fromkeys(_KINDS.values()))}; it has "
            f"{listed}. Any other type can be read by naming its fields: see docs/messages.md"
        )
    converters = {topic: one for topic in sensors if (one := _converter(bag, sensors[topic]))}
    infos = {
        topic: ""
        for topic, kind in bag.types.items()
        if kind == CAMERA_INFO_TYPE and bag.count([topic])
    }
    parents, heights, first = {}, dict[str, float](), None
    for topic, recorded, data in bag.messages([*converters, *infos, *tf_topics(bag, sensors)]):
        first = first or recorded
        if recorded - first > _SECONDS:
            break
        if topic in sensors:
            if len(sensors[topic].stamps) < _SCANS_A_TOPIC:
                _note(sensors[topic], converters[topic], bag.deserialiser(topic), data, recorded)
            continue
        with suppress(InputError):
            message = bag.deserialiser(topic)(data)
            if topic in infos:
                infos[topic] = message.header.frame_id.lstrip("/")
            else:
                for link in message.transforms:
                    if child := link.child_frame_id.lstrip("/"):
                        parents[child] = link.header.frame_id.lstrip("/")
                        heights.setdefault(child, link.transform.translation.z)
    for found in sensors.values():
        if found.is_camera:
            found.camera_info = max(
                infos, key=lambda info: _camera_info_match(found, info, infos[info]), default=""
            )
            found.camera_frame = infos.get(found.camera_info, "")
    return Survey(_without_visualisations(list(sensors.values())), parents, heights)


def _kinds(bag: Bag) -> dict[str, str]:
    kinds = {topic: _KINDS[kind] for topic, kind in bag.types.items() if kind in _KINDS}
    for topic in [topic for topic, kind in kinds.items() if kind == "yolo"]:
        with suppress(InputError, AttributeError):
            messages = (data for _, _, data in islice(bag.messages([topic]), _SCANS_A_TOPIC))
            found = (one for data in messages for one in bag.deserialiser(topic)(data).detections)
            if any(one.bbox3d.frame_id for one in islice(found, 10)):
                kinds[topic] = "yolo_3d"
    return {topic: kind for topic, kind in kinds.items() if not topic.endswith("/track_markers")}


def _without_visualisations(sensors: list[Found]) -> list[Found]:
    """Mark MarkerArray topics unusable if others have detections, which they likely visualise."""
    others = [found for found in sensors if found.kind != "MarkerArray"]
    if any(len(points) for found in others for points in found.points):
        for found in sensors:
            if found.kind == "MarkerArray" and found.counts:
                found.counts, found.problem = [], "its markers may only picture another topic"
    return sensors


def _converter(bag: Bag, found: Found) -> Converter | None:
    converter = dispatch.converter_for("NAME", SensorSettings(found.topic, found.kind))
    try:
        dispatch.describe(converter, bag.deserialiser(found.topic).schema)
    except InputError as error:
        found.problem = str(error)
        return None
    if isinstance(converter, Camera):  # Any calibration will do for counting boxes.
        converter.camera_info = build(CAMERA_INFO_TYPE, _ANY_CAMERA)
        found.is_camera = True
    return converter


def _camera_info_match(camera: Found, info_topic: str, info_frame: str) -> tuple[bool, int]:
    shared = set(camera.topic.split("/")) & set(info_topic.split("/"))
    return info_frame == camera.frame, len(shared)


def _note(
    found: Found, converter: Converter, decode: Decoder, data: bytes, recorded: float
) -> None:
    converter.left_out = []
    try:
        reading = dispatch.read(converter, data, decode)
        is_wanted = len(found.samples) < _SAMPLES_A_TOPIC
        if is_wanted and 0 < len(reading.content) <= _LARGEST_SAMPLE:
            found.samples[reading.time] = sample_of(found.kind, reading.content, decode, data)
    except NoScanError:
        found.problem = found.problem or "it has no cube, sphere or cylinder"
        return
    except Exception as error:  # Whatever is wrong with one topic, the others may be sound.
        found.problem = str(error)
        return
    found.frames.add(frame := reading.frame.lstrip("/"))
    found.frame = frame or found.frame
    found.recorded.append(recorded)
    found.stamps.append(reading.time)
    found.counts.append(len(detections := reading.content))
    if isinstance(detections, Detections):
        points = detections.points[:: 1 + len(detections) // _POINTS_A_SCAN]
        found.points.append(points[np.isfinite(points).all(axis=1)])
        found.outlines.note(found.kind, detections)
        rates = detections.range_rate
        found.has_doppler |= rates is not None and bool(np.nan_to_num(rates).any())
