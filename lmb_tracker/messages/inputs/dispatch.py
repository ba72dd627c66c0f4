"""Choose a sensor's converter, and pass its messages and tf on to the fusion."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lmb_tracker.common.errors import InputError, ParameterError
from lmb_tracker.common.plugins import choose
from lmb_tracker.messages.inputs.camera import Camera, NoCameraInfoError
from lmb_tracker.messages.inputs.conventions import check_classes, with_y_reversed
from lmb_tracker.messages.inputs.converter import Converter, NoScanError
from lmb_tracker.messages.inputs.detection_2d import Detection2DArray
from lmb_tracker.messages.inputs.detection_3d import Detection3DArray
from lmb_tracker.messages.inputs.laser_scan import LaserScan
from lmb_tracker.messages.inputs.named_fields import NamedBoxes, NamedFields
from lmb_tracker.messages.inputs.point_cloud import PointCloud2
from lmb_tracker.messages.inputs.pose_array import PoseArray
from lmb_tracker.messages.inputs.radar_scan import RadarScan
from lmb_tracker.messages.inputs.radar_tracks import RadarTracks
from lmb_tracker.messages.inputs.serialised import MisfitError, SerialisedConverter
from lmb_tracker.messages.schema import Schema
from lmb_tracker.parameters.message_fields import PRESETS, preset_for
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.frames import FrameHistory
from lmb_tracker.sensing.intake import Intake
from lmb_tracker.sensing.reading import Reading

NO_CAMERA_INFO = "no CameraInfo"
CONVERTERS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        PoseArray,
        RadarScan,
        RadarTracks,
        PointCloud2,
        LaserScan,
        Detection2DArray,
        Detection3DArray,
    )
}


def converter_for(name: str, sensor: SensorSettings) -> Converter:
    if sensor.flip_y and sensor.camera_info:
        allowed = "false, as the sensor gives image boxes and no positions"
        raise ParameterError.wrong(f"sensors.{name}.flip_y", True, allowed)
    if preset := preset_for(sensor.type, sensor.fields):
        named = NamedBoxes(sensor) if preset.fields.box else NamedFields(sensor)
        named.use(preset, name)
        return named
    kind = choose(f"sensors.{name}.type", sensor.type, CONVERTERS | PRESETS)
    if not (isinstance(kind, type) and issubclass(kind, Converter)):
        allowed = "a subclass of lmb_tracker.Converter"
        raise ParameterError.wrong(f"sensors.{name}.type", sensor.type, allowed)
    return kind(sensor)


def types_of(converter: Converter) -> tuple[str, ...]:
    """A preset's package may have had other names."""
    if isinstance(converter, NamedFields):
        return converter.preset.message_types
    return (converter.message_type,)


def describe(converter: Converter, schema: Schema) -> None:
    if isinstance(converter, SerialisedConverter):
        converter.describe(schema)


def seconds(stamp: Any) -> float:
    return stamp.sec + 1e-9 * stamp.nanosec


def read(converter: Converter, data: bytes, deserialise: Callable[[bytes], Any]) -> Reading:
    with np.errstate(all="ignore"):  # NaN and infinity are dealt with, and counted, later.
        reading = (
            converter.read_serialised(data) if isinstance(converter, SerialisedConverter) else None
        )
        if reading is None:
            message = deserialise(data)
            header = message.header
            reading = Reading(seconds(header.stamp), header.frame_id, converter.convert(message))
        if converter.sensor.flip_y and isinstance(reading.content, Detections):
            reading.content = with_y_reversed(reading.content)
    if converter.sensor.classes:
        check_classes(converter, reading.content)
    return reading


def offer(
    intake: Intake,
    converter: Converter,
    data: bytes,
    deserialise: Callable[[bytes], Any],
    now: float,
    frames: FrameHistory | None = None,
) -> Reading | None:
    """Offer a serialised message. One that cannot be read is counted, and raises nothing."""
    converter.left_out = []
    try:
        reading = read(converter, data, deserialise)
    except NoCameraInfoError as error:
        intake.refuse(NO_CAMERA_INFO, f"{error}; set sensors.{intake.name}.camera_info")
    except NoScanError:
        intake.refuse("nothing to track in it", "")
    except MisfitError as error:
        intake.refuse("unreadable", f"a message is not a {converter.message_type}: {error}")
    except InputError as error:
        intake.refuse("unreadable", str(error))
    except Exception as error:
        intake.refuse("unreadable", f"a message could not be read: {error!r}")
    else:
        if frames and isinstance(converter, Camera) and any(converter.shift):
            reading.frame = frames.beside(reading.frame, converter.shift)
        intake.offer(reading, now)
        return reading
    finally:
        for what, number, advice in converter.left_out:
            intake.tally.count(what, number, advice.replace(".NAME.", f".{intake.name}."))
    return None


def add_transforms(frames: FrameHistory, message: Any, is_static: bool, now: float) -> None:
    for stamped in message.transforms:
        shift, turn = stamped.transform.translation, stamped.transform.rotation
        frames.add(
            stamped.header.frame_id,
            stamped.child_frame_id,
            (shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w),
            None if is_static else seconds(stamped.header.stamp),
            now,
        )
