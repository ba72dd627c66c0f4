"""Markers of each sensor: where it is, what it can see, and what it last detected."""

import math
from collections.abc import Iterator

import numpy as np

from lmb_tracker.common.colours import sensor_colour
from lmb_tracker.filters.prior import Models
from lmb_tracker.messages.outputs.bodies import ground_height, in_3d
from lmb_tracker.messages.outputs.marker import LINE_LIST, Marker
from lmb_tracker.messages.outputs.style import Style, segments
from lmb_tracker.models.measurement import reach
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.models.view import outline

_NAME_LENGTH = 4.0  # letter heights
_LINES_FOR_THE_ROBOT = 1  # RViz writes its frame's name just below it.


def sensor_markers(scans: dict[str, Scan], models: Models, style: Style) -> Iterator[Marker]:
    ground = ground_height(models.settings)
    named_at: list[tuple[float, float]] = []
    for number, (name, sensor) in enumerate(models.sensors.items()):
        if (scan := scans.get(name)) is None:
            continue
        colour, place = sensor_colour(number), (scan.pose.x, scan.pose.y)
        yield from _view_and_detections(scan, sensor, colour, ground, style)
        # Sensors on one robot are closer than their names are long, so the names are listed.
        near = _NAME_LENGTH * style.letter
        named_at.append(next((at for at in named_at if math.dist(place, at) < near), place))
        line = _LINES_FOR_THE_ROBOT + named_at.count(named_at[-1])
        yield style.dots(f"{name}/name", np.array([[*place, ground]]), (*colour, 1.0), 0.5)
        yield style.text(f"{name}/name", 1, name, (*named_at[-1], ground), (*colour, 1.0), line)


def _view_and_detections(
    scan: Scan, sensor: Sensor, colour: tuple[float, ...], ground: float, style: Style
) -> Iterator[Marker]:
    far, thin, faint = reach(sensor.settings), 3 * (0.06 * style.letter,), (*colour, 0.6)
    edge = in_3d(scan.pose.to_world(outline(sensor.settings, far, scan.frustum)), ground)
    yield Marker(f"{scan.sensor}/view", 0, LINE_LIST, thin, faint, points=segments(edge))
    points, name = sensor.model.locate(scan.geometry), f"{scan.sensor}/detections"
    if sensor.model.gives_position:
        yield style.dots(name, in_3d(scan.pose.to_world(points), ground), (*colour, 1.0), 0.5)
    else:
        ends = points * (far / np.linalg.norm(points, axis=1, keepdims=True))
        rays = np.stack([np.zeros(ends.shape), ends], axis=1).reshape(-1, points.shape[1])
        yield Marker(
            name, 0, LINE_LIST, thin, faint, points=in_3d(scan.pose.to_world(rays), ground)
        )
