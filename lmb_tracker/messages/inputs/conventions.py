"""What a sensor's settings say of its driver's conventions, whatever its message type."""

import numpy as np

from lmb_tracker.common.records import altered
from lmb_tracker.messages.inputs.converter import Converter, LeftOut
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.sweep import Sweep, with_ends

_MIRROR = np.array([1.0, -1.0, 1.0])


def with_y_reversed(found: Detections) -> Detections:
    """Sizes and range rates are the same in a mirror."""
    if isinstance(found, Sweep) and found.fan:
        return with_ends(found, found.fan.ends * _MIRROR)
    covariance, heading = found.covariance, found.heading
    return altered(
        found,
        points=found.points * _MIRROR,
        covariance=None if covariance is None else covariance * np.outer(_MIRROR, _MIRROR),
        heading=None if heading is None else heading * _MIRROR,
    )


def check_classes(converter: Converter, content: Detections | Boxes) -> None:
    """Names in `classes` can never match a detector's numbers, nor numbers its names."""
    found = content.detections if isinstance(content, Boxes) else content
    if found.classes is None:
        return
    told = set(np.ravel(found.classes).tolist()) - {""}
    wanted = converter.sensor.classes
    if told and {name.isdecimal() for name in told}.isdisjoint(map(str.isdecimal, wanted)):
        example = min(told)
        advice = (
            f"sensors.NAME.classes is [{', '.join(wanted)}], which drops every detection, as the "
            f"detector gives {'numbers' if example.isdecimal() else 'names'} such as {example!r}; "
            "list its classes as it gives them"
        )
        converter.left_out.append(LeftOut("scans whose classes cannot match", 1, advice))
