"""Markers of the tracks: bodies, labels, motion, uncertainty and the sensors behind them."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.colours import colours_of, sensor_colour
from lmb_tracker.filters.prior import Models
from lmb_tracker.messages.outputs.bodies import Bodies, ground_height, in_3d, paths_of
from lmb_tracker.messages.outputs.marker import CUBE, CYLINDER, Marker
from lmb_tracker.messages.outputs.style import VIEW_PITCH, Style, segments
from lmb_tracker.tracking.tracks import Tracks, Withheld

_ELLIPSE_SIGMAS = 2.0
_RING_PIECES = 24
# Shapes are complex numbers, so that a product turns and scales them.
_CIRCLE = np.exp(2j * np.pi * np.arange(_RING_PIECES + 1) / _RING_PIECES)
_SQUARE = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
_ARROW = np.array([0, 1, 1, 0.8 + 0.1j, 1, 0.8 - 0.1j])
# A body becomes a box when it is longer than any person, and stays one until it is much shorter.
_BOX_FROM, _BOX_UNTIL = 1.5, 1.0  # m
_ELONGATED = 1.5
_WHITE, _FAINT = (1.0, 1.0, 1.0, 0.9), (0.8, 0.8, 0.8, 0.55)


def box_shaped(ids: Array, size: Array, were_boxes: Array) -> Array:
    """The ids of the tracks to draw as boxes, given those that last were. Others are cylinders."""
    length, width = size[:, :2].max(axis=1), size[:, :2].min(axis=1)
    is_long = length > np.maximum(_ELONGATED * width, size[:, 2]).clip(_BOX_FROM)
    return ids[is_long | (np.isin(ids, were_boxes) & (length > _BOX_UNTIL))]


def track_markers(
    tracks: Tracks, bodies: Bodies, boxes: Array, models: Models, style: Style
) -> Iterator[Marker]:
    colours = colours_of(tracks.ids)
    yield from _bodies(tracks.ids, bodies, boxes, colours)
    yield from _labels(tracks, bodies, colours, style)
    # On top of the body, which would hide them.
    tops = bodies.level(1.0)[:, None] + (0.0, 0.0, 0.1 * style.letter)
    yield style.lines("velocity", tops + _arrows(tracks.velocity), colours, 0.14)
    white = np.tile(_WHITE, (len(tracks), 1))
    yield style.lines("covariance", tops + _ellipses(tracks.covariance), white, 0.05)
    yield _support(tracks, bodies, tuple(models.sensors), style)
    if models.settings.output.horizon:
        yield _paths(paths_of(tracks, models, tracks.time), bodies, colours, style)


def trail_marker(history: Sequence[Tracks], models: Models, style: Style) -> Marker:
    """Where the tracks of the last entry have been."""
    ids = np.concatenate([past.ids for past in history])
    order = np.argsort(ids, kind="stable")
    ids, points = ids[order], np.concatenate([past.position for past in history])[order]
    (joined,) = np.nonzero((ids[1:] == ids[:-1]) & np.isin(ids[1:], history[-1].ids))
    ends = in_3d(np.stack([points[joined], points[joined + 1]], 1), ground_height(models.settings))
    return style.lines("trail", ends, colours_of(ids[joined]) * (1, 1, 1, 0.5), 0.08)


def withheld_markers(withheld: Withheld, models: Models, style: Style) -> Iterator[Marker]:
    points = in_3d(withheld.position, ground_height(models.settings))
    yield style.dots("withheld", points, _FAINT, 0.9)
    for number, (point, cause) in enumerate(zip(points.tolist(), withheld.causes, strict=True), 1):
        yield style.text("withheld", number, cause, point, _FAINT, line=1, size=0.8)


def _bodies(ids: Array, bodies: Bodies, boxes: Array, colours: Array) -> Iterator[Marker]:
    shapes = np.where(np.isin(ids, boxes), CUBE, CYLINDER)
    columns = (ids, shapes, bodies.centre, bodies.size, bodies.yaw, colours * (1, 1, 1, 0.7))
    for number, shape, centre, size, yaw, colour in _rows(*columns):
        facing = (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
        yield Marker("body", number, shape, size, colour, centre, facing)


def _labels(tracks: Tracks, bodies: Bodies, colours: Array, style: Style) -> Iterator[Marker]:
    # High enough to clear the far edge of the roof, as the layout's view sees it.
    radius, places = np.hypot(bodies.size[:, 0], bodies.size[:, 1]) / 2, bodies.level(1.0)
    places[:, 2] += radius * math.tan(VIEW_PITCH) + 1.5 * style.letter / math.cos(VIEW_PITCH)
    rows = _rows(tracks.ids, places, colours, np.linalg.norm(tracks.velocity, axis=1))
    for (number, place, colour, speed), classes in zip(rows, tracks.classes, strict=True):
        yield style.text("id", number, " ".join([str(number), *classes][:2]), place, colour)
        yield style.text("speed", number, f"{speed:.1f} m/s", place, colour, line=1, size=0.85)


def _rows(*columns: Array) -> Iterator[tuple]:
    return zip(*(column.tolist() for column in columns), strict=True)


def _flat(shapes: Array) -> Array:
    return in_3d(np.stack([shapes.real, shapes.imag], axis=-1))


def _around(bodies: Bodies, shape: Array, half_sides: Array) -> Array:
    """Segments of a shape that is stretched to these half sides (n, 2), and faces as each body."""
    stretched = half_sides[:, :1] * shape.real + 1j * half_sides[:, 1:] * shape.imag
    return segments(_flat(stretched * np.exp(1j * bodies.yaw)[:, None]))


def _arrows(velocity: Array) -> Array:
    arrows = _flat((velocity[:, :1] + 1j * velocity[:, 1:2]) * _ARROW)
    arrows[..., 2] = in_3d(velocity)[:, 2:] * _ARROW.real
    return arrows


def _ellipses(covariance: Array) -> Array:
    variances, directions = np.linalg.eigh(covariance[:, :2, :2])
    radii = directions * (_ELLIPSE_SIGMAS * np.sqrt(np.maximum(variances, 0.0)))[:, None]
    return segments(in_3d(_flat(_CIRCLE)[:, :2] @ radii.swapaxes(1, 2)))


def _support(tracks: Tracks, bodies: Bodies, names: tuple[str, ...], style: Style) -> Marker:
    """A ring round each foot, in the colours of the sensors that see the track."""
    half_sides = bodies.size[:, :2] / math.sqrt(2) + 0.4 * style.letter
    rings = bodies.level(0.0)[:, None] + _around(bodies, _CIRCLE, half_sides)
    colours = np.concatenate([_ring_colours(seen_by, names) for seen_by in tracks.sensors])
    return style.lines("support", rings.reshape(-1, 2, 3), colours, 0.2)


@lru_cache(maxsize=256)
def _ring_colours(seen_by: tuple[str, ...], names: tuple[str, ...]) -> Array:
    """The colours come round several times, so that the body hides none of them."""
    colours = [(*sensor_colour(names.index(name)), 1.0) for name in seen_by] or [_FAINT]
    run = max(_RING_PIECES // (3 * len(colours)), 1)
    return np.array(colours)[np.arange(_RING_PIECES) // run % len(colours)]


def _paths(paths: Array, bodies: Bodies, colours: Array, style: Style) -> Marker:
    """A line from each foot, to the outline of its footprint at the horizon."""
    line = bodies.level(0.0)[:, None] + in_3d(paths - paths[:, :1])
    footprint = line[:, -1:] + _around(bodies, _SQUARE, bodies.size[:, :2] / 2)
    return style.lines("path", np.concatenate([segments(line), footprint], axis=1), colours, 0.07)
