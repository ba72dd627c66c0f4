"""What RViz shows: the tracks, and each sensor's view and detections."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.colours import colours_of
from lmb_tracker.filters.prior import SAME_TIME, Models
from lmb_tracker.messages.outputs.marker import (
    CUBE,
    CYLINDER,
    DELETE,
    LINE_LIST,
    SPHERE_LIST,
    TEXT,
    Marker,
    marker_array,
)
from lmb_tracker.models.measurement import reach
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.models.view import outline
from lmb_tracker.tracking.tracks import Tracks

_TRAIL_SECONDS, _TRAIL_STEP = 6.0, 0.3
_ELLIPSE_SIGMAS = 2.0
_TURN = np.linspace(0, 2 * np.pi, 21).repeat(2)[1:-1]
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
# Shaft and barbs, as complex multiples of the velocity.
_ARROW = np.array([0, 1, 1, 0.8 + 0.1j, 1, 0.8 - 0.1j])
_SENSOR_COLOURS = ((1.0, 0.6, 0.1), (0.3, 0.8, 1.0), (0.8, 0.5, 1.0), (0.6, 1.0, 0.4))
_SCAN_SHOWN_FOR = 2.0
_ELONGATED = 1.5


def _in_3d(points: Array) -> Array:
    padded = np.zeros((*points.shape[:-1], 3))
    padded[..., : points.shape[-1]] = points
    return padded


class Drawing:
    def __init__(self, models: Models) -> None:
        self._models = models
        settings = models.settings
        self._interval = max(1 / settings.output.marker_rate, 1 / settings.rate)
        # Sized to the scene: boats tracked to metres need larger marks than people.
        self._unit = max(0.5, 2 * min(sensor.noise for sensor in settings.sensors.values()))
        self._shown: dict[tuple[str, int], int] = {}
        self._scans: dict[str, Scan] = {}
        self._trails: deque[Tracks] = deque(maxlen=round(_TRAIL_SECONDS / _TRAIL_STEP))
        self._time = -np.inf

    def frame(self, tracks: Tracks, scans: list[Scan]) -> bytes | None:
        """A serialised MarkerArray, or None if it is too soon for another."""
        self._scans.update((scan.sensor, scan) for scan in scans)
        if 0 <= tracks.time - self._time < self._interval - 2 * SAME_TIME:
            return None
        self._time = tracks.time
        if (
            not self._trails
            or abs(tracks.time - self._trails[-1].time) > _TRAIL_STEP - 2 * SAME_TIME
        ):
            self._trails.append(tracks)
        markers = list(self._of_tracks(tracks)) if len(tracks) else []
        for number, (name, sensor) in enumerate(self._models.sensors.items()):
            if (scan := self._scans.get(name)) and abs(tracks.time - scan.time) < _SCAN_SHOWN_FOR:
                markers += self._of_sensor(
                    scan, sensor, _SENSOR_COLOURS[number % len(_SENSOR_COLOURS)]
                )
        return self._replacing(markers, tracks.time)

    def cleared(self, time: float) -> bytes:
        self._scans.clear()
        self._trails.clear()
        return self._replacing([], time)

    def _replacing(self, markers: list[Marker], time: float) -> bytes:
        markers = [marker for marker in markers if marker.points is None or len(marker.points)]
        before, self._shown = self._shown, {(one.namespace, one.id): one.type for one in markers}
        markers += [
            Marker(*key, kind, action=DELETE)
            for key, kind in before.items()
            if key not in self._shown
        ]
        # The lifetime clears RViz if this node stops.
        settings = self._models.settings
        return marker_array(
            markers, time, settings.frame, 1 + 2 * self._interval + settings.max_delay
        )

    def _of_tracks(self, tracks: Tracks) -> Iterator[Marker]:
        ids, position, unit = tracks.ids, _in_3d(tracks.position), self._unit
        colours, known = colours_of(ids), tracks.size
        size = np.where(known > 0, np.maximum(known, 0.05), unit)
        length, width = known[:, :2].max(axis=1), known[:, :2].min(axis=1)
        shapes = np.where((width > 0) & (length > _ELONGATED * width), CUBE, CYLINDER)
        centre = position.copy()
        if tracks.position.shape[1] == 2:
            centre[:, 2] = size[:, 2] / 2
        half_heading = tracks.yaw / 2
        turn = np.column_stack(
            [np.zeros((len(ids), 2)), np.sin(half_heading), np.cos(half_heading)]
        )
        for number, shape, (x, y, z), facing, scale, colour, classes in zip(
            ids.tolist(),
            shapes.tolist(),
            centre.tolist(),
            turn.tolist(),
            size.tolist(),
            colours.tolist(),
            tracks.classes,
            strict=True,
        ):
            yield Marker("body", number, shape, scale, (*colour[:3], 0.7), (x, y, z), facing)
            above, label = (x, y, z + scale[2] / 2 + unit), " ".join([str(number), *classes][:2])
            yield Marker("id", number, TEXT, 3 * (1.2 * unit,), colour, above, text=label)

        flat = (tracks.velocity[:, :1] + 1j * tracks.velocity[:, 1:2]) * _ARROW
        arrows = np.stack(
            [flat.real, flat.imag, _in_3d(tracks.velocity)[:, 2:] * _ARROW.real], axis=2
        )
        yield self._lines("velocity", position[:, None] + arrows, colours, 0.16)
        variances, directions = np.linalg.eigh(tracks.covariance[:, :2, :2])
        radii = directions * (_ELLIPSE_SIGMAS * np.sqrt(np.maximum(variances, 0.0)))[:, None]
        yield self._lines(
            "covariance", position[:, None] + _in_3d(_CIRCLE @ radii.swapaxes(1, 2)), colours, 0.08
        )
        yield self._trail(tracks)

    def _trail(self, tracks: Tracks) -> Marker:
        history = [*self._trails, tracks]
        ids = np.concatenate([past.ids for past in history])
        order = np.argsort(ids, kind="stable")
        ids, points = ids[order], _in_3d(np.concatenate([past.position for past in history]))[order]
        (joined,) = np.nonzero((ids[1:] == ids[:-1]) & np.isin(ids[1:], tracks.ids))
        segments = np.stack([points[joined], points[joined + 1]], axis=1)
        return self._lines("trail", segments, colours_of(ids[joined]), 0.1)

    def _lines(self, namespace: str, points: Array, colours: Array, width: float) -> Marker:
        """One marker for all the tracks' lines: points (tracks, ends, 3)."""
        return Marker(
            namespace,
            0,
            LINE_LIST,
            3 * (width * self._unit,),
            points=points.reshape(-1, 3),
            colours=colours.repeat(points.shape[1], axis=0),
        )

    def _of_sensor(self, scan: Scan, sensor: Sensor, colour: tuple[float, ...]) -> Iterator[Marker]:
        far, thin = reach(sensor.settings), 3 * (0.06 * self._unit,)
        edge = _in_3d(scan.pose.to_world(outline(sensor.settings, far, scan.frustum)))
        yield Marker(
            f"{scan.sensor}/view",
            0,
            LINE_LIST,
            thin,
            (*colour, 0.6),
            points=edge.repeat(2, axis=0)[1:-1],
        )
        points, name = sensor.model.locate(scan.geometry), f"{scan.sensor}/detections"
        if sensor.model.gives_position:
            placed = _in_3d(scan.pose.to_world(points))
            yield Marker(
                name, 0, SPHERE_LIST, 3 * (0.5 * self._unit,), (*colour, 1.0), points=placed
            )
        else:
            ends = points * (far / np.linalg.norm(points, axis=1, keepdims=True))
            rays = np.stack([np.zeros(ends.shape), ends], axis=1).reshape(-1, points.shape[1])
            yield Marker(
                name, 0, LINE_LIST, thin, (*colour, 0.6), points=_in_3d(scan.pose.to_world(rays))
            )
