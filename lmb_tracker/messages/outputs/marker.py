"""visualization_msgs/Marker, with only the fields that we set, and its wire form."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.outputs import cdr

CUBE, CYLINDER, LINE_LIST, SPHERE_LIST, TEXT = 1, 3, 5, 7, 9
ADD, DELETE = 0, 2
_EMPTY_TEXT = b"\1\0\0\0\0\0\0\0"
# texture_resource; texture's stamp, frame, format and data; uv_coordinates
_NO_TEXTURE = _EMPTY_TEXT + bytes(8) + 2 * _EMPTY_TEXT + bytes(8)
# mesh_resource; mesh_file's name and data; mesh_use_embedded_materials
_NO_MESH = 2 * _EMPTY_TEXT + bytes(5)


@dataclass(slots=True)
class Marker:
    namespace: str
    id: int
    type: int
    scale: Sequence[float] = (1.0, 1.0, 1.0)
    colour: Sequence[float] = (1.0, 1.0, 1.0, 1.0)
    position: Sequence[float] = (0.0, 0.0, 0.0)
    orientation: Sequence[float] = (0.0, 0.0, 0.0, 1.0)
    text: str = ""
    points: Array | None = None
    colours: Array | None = None
    action: int = ADD


def marker_array(markers: list[Marker], time: float, frame: str, lifetime: float) -> bytes:
    writer, header = cdr.Writer(), cdr.header(time, frame)
    # RViz places a frame-locked marker by the newest tf. Our stamps may be ahead of that.
    lasting = struct.pack("<iI?3x", *cdr.stamp(lifetime), True)
    writer.pack("I", len(markers))
    for marker in markers:
        writer.put(header, 4)
        writer.text(marker.namespace)
        writer.put(struct.pack("<3i", marker.id % 2**31, marker.type, marker.action), 4)
        placing = (*marker.position, *marker.orientation, *marker.scale)
        writer.put(struct.pack("<10d4f", *placing, *marker.colour) + lasting, 8)
        for rows, number, alignment in ((marker.points, "<f8", 8), (marker.colours, "<f4", 4)):
            if rows is None or not len(rows):
                writer.body += bytes(4)
            else:
                writer.pack("I", len(rows))
                writer.put(rows.astype(number).tobytes(), alignment)
        writer.body += _NO_TEXTURE
        writer.text(marker.text)
        writer.put(_NO_MESH, 4)
    return writer.message()
