"""The ground that the tracks are about to cover, as a serialised PointCloud2 for Nav2."""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.prior import Models
from lmb_tracker.messages.outputs import cdr
from lmb_tracker.messages.outputs.bodies import bodies_of, ground_height, in_3d, paths_of
from lmb_tracker.tracking.tracks import Tracks

_HEIGHT = 0.25  # m. By default the collision monitor takes points from 0.05 to 0.5.
# The monitor acts on 4 to 6 points in a zone, so even the least footprint must give more.
_SPACING, _LEAST_SIDE = 0.1, 0.2  # m
_POINT_BUDGET = 50_000  # A track whose sweep needs more than its share is filled more coarsely.
_FLOAT32, _POINT_BYTES = 7, 12


def track_cloud(tracks: Tracks, models: Models, now: float) -> bytes:
    """Stamped `max_delay` before `now`, which is as far as tf is allowed to lag.

    Nav2 stops the robot if it cannot transform a cloud. The frame is fixed, so an earlier stamp
    moves no point.
    """
    settings, points = models.settings, np.empty((0, 2))
    if len(tracks):
        bodies, paths = bodies_of(tracks, models), paths_of(tracks, models, now)
        points = _swept(np.maximum(bodies.size[:, :2], _LEAST_SIDE), bodies.yaw, paths[..., :2])
    data = in_3d(points, ground_height(settings) + _HEIGHT).astype("<f4").tobytes()

    writer = cdr.Writer()
    writer.put(cdr.header(max(now - settings.max_delay, 0.0), settings.frame), 4)
    writer.pack("3I", 1, len(points), 3)  # height, width, and the number of fields
    for number, name in enumerate("xyz"):
        writer.text(name)
        writer.pack("I", 4 * number)
        writer.pack("B", _FLOAT32)
        writer.pack("I", 1)
    writer.pack("?", False)  # is_bigendian
    writer.pack("3I", _POINT_BYTES, len(data), len(data))
    writer.put(data, 1)
    writer.pack("?", True)  # is_dense
    return writer.message()


def _swept(sides: Array, yaw: Array, paths: Array) -> Array:
    """Points (m, 2) that fill rectangles of these sides (n, 2), each carried along its path.

    A rectangle's sweep is itself, and the strips that its two leading edges cover in each step.
    Vectors are complex numbers here, in each rectangle's own axes.
    """
    heading, places = np.exp(1j * yaw)[:, None], paths[..., 0] + 1j * paths[..., 1]
    path = (places - places[:, :1]) / heading
    starts, steps = path[:, :-1], np.diff(path)
    length, width = sides[:, :1], sides[:, 1:]
    forward, sideways = np.abs(steps.real), np.abs(steps.imag)
    area = length * width + (forward * width + sideways * length).sum(axis=1, keepdims=True)
    spacing = np.maximum(_SPACING, np.sqrt(area * len(sides) / _POINT_BUDGET))

    def filled(middle: Array, edge: Array, travel: Array, depth: Array) -> Array:
        """Rows along an edge as it travels from `middle`, to `depth` square to itself."""
        rows, columns = np.ceil(depth / spacing), np.ceil(np.abs(edge) / spacing) + 1
        first = places[:, :1] + (middle - edge / 2) * heading
        along, across = travel * heading / np.maximum(rows, 1), edge * heading / (columns - 1)
        return _grids(first + along, along, across, rows, columns)

    # The rectangle is its back edge carried to the front. It starts a row early, to include both.
    row = length / np.ceil(length / spacing)
    points = [
        filled(-length / 2 - row, 1j * width, length + row, length + spacing),
        filled(starts + np.sign(steps.real) * length / 2, 1j * width, steps, forward),
        filled(starts + 1j * np.sign(steps.imag) * width / 2, length, steps, sideways),
    ]
    return np.concatenate(points).view(float).reshape(-1, 2)


def _grids(first: Array, along: Array, across: Array, rows: Array, columns: Array) -> Array:
    """first + i along + j across, for each i below `rows` and j below `columns`."""
    parts = np.broadcast_arrays(first, along, across, rows.astype(np.intp), columns.astype(np.intp))
    first, along, across, rows, columns = (part.ravel() for part in parts)
    return _runs(_runs(first, along, rows), across.repeat(rows), columns.repeat(rows))


def _runs(first: Array, step: Array, counts: Array) -> Array:
    """first + i step for each i below its count, one run after another."""
    place = np.arange(counts.sum()) - (np.cumsum(counts) - counts).repeat(counts)
    return first.repeat(counts) + place * step.repeat(counts)
