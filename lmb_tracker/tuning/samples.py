"""A few of a topic's detections as its driver gave them, with their image boxes if it has any."""

from typing import Any, NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.recordings.decoder import Decoder
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections

_WITH_IMAGE_BOXES = ("Detection2DArray", "Detection3DArray", "yolo", "yolo_3d", "depthai")


class Sample(NamedTuple):
    """One message. Either array is None if the message has no such thing."""

    points: Array | None  # (m, 3)
    boxes: Array | None  # (m, 4): the centre's u and v, the width and the height, in pixels
    image_frame: str = ""


def sample_of(kind: str, content: Detections | Boxes, decode: Decoder, data: bytes) -> Sample:
    points = content.points if isinstance(content, Detections) else None
    if kind not in _WITH_IMAGE_BOXES or (kind == "Detection3DArray" and _has_sizes(content)):
        return Sample(points, None)
    message = decode(data)
    try:
        boxes = np.array([_pixels(one.bbox) for one in message.detections], float).reshape(-1, 4)
    except AttributeError:  # A version of the type that has no image box.
        return Sample(points, None)
    is_filled = len(boxes) == len(content) and boxes[:, 2:].any()
    return Sample(points, boxes if is_filled else None, message.header.frame_id)


def _has_sizes(content: Detections | Boxes) -> bool:
    """Whether the boxes are in metres. The converter gives no size to a box in pixels."""
    size = content.size if isinstance(content, Detections) else None
    return size is not None and bool(size.any())


def _pixels(box: Any) -> tuple[float, float, float, float]:
    centre = getattr(box.center, "position", box.center)
    size = (box.size.x, box.size.y) if hasattr(box, "size") else (box.size_x, box.size_y)
    return centre.x, centre.y, *size
