"""Detections in CSV. docs/formats.md has the columns."""

import csv
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.common.files import whole_or_nothing
from lmb_tracker.models.measurement import polar_to_points
from lmb_tracker.models.scan import Pose
from lmb_tracker.recordings.box_columns import BOX_COLUMNS, BoxColumns, Image, has_box_columns
from lmb_tracker.recordings.detection_columns import FULL_TURN, OPTIONAL_COLUMNS, OptionalColumns
from lmb_tracker.recordings.table import Table, as_text
from lmb_tracker.sensing.detections import Detections, rotated
from lmb_tracker.sensing.reading import Reading

_MEASURED = ("x", "y", "z", "range", "azimuth", "elevation", "range_rate")
_POSE = ("sensor_x", "sensor_y", "sensor_z", "sensor_yaw")


@dataclass
class CsvScan:
    line: int
    sensor: str
    time: float
    detections: Detections
    has_range: bool
    pose: Pose
    velocity: Array
    image: Image | None = None  # of a camera, whose `detections` are the bearings of its boxes

    def reading(self) -> Reading:
        transform = np.eye(4)
        transform[:3, :3], transform[:3, 3] = self.pose.rotation(3), self.pose[:3]
        if self.image:
            transform[:3, :3] = transform[:3, :3] @ self.image.rotation
        content = self.image.boxes if self.image else self.detections
        return Reading(self.time, "", content, transform, self.velocity)


def read_detections(path: str | Path, known: Collection[str] = ()) -> list[CsvScan]:
    """Scans in the order of their first rows. A `known` sensor may be named in any letter case."""
    table = Table(path, ("time", "sensor"))
    box_columns = BOX_COLUMNS if has_box_columns(table) else ()
    if not ({"x", "azimuth"} & set(table.columns) or box_columns):
        raise InputError(
            f"{path}:{table.header_line}: the header has neither x and y, nor azimuth, nor left, "
            f"top, right, bottom and fx; it has {', '.join(table.columns)}"
        )
    understood = {"", "time", "sensor", *_MEASURED, *_POSE, *OPTIONAL_COLUMNS, *box_columns}
    if unknown := set(table.columns) - understood:
        warnings.warn(f"{path}: ignored the column {', '.join(sorted(unknown))}", InputWarning, 2)
    if not len(table):
        raise InputError(f"{path}:{table.header_line}: there are no rows under the header")
    with np.errstate(all="ignore"):
        points, measured, has_range = _points(table)
    spellings = {name.lower(): name for name in known} | {name: name for name in known}
    sensors = [
        spellings.get(name) or spellings.get(name.lower(), name) for name in table.text("sensor")
    ]
    rates, poses = table.numbers("range_rate"), _poses(table, np.array(sensors))

    rows_of: dict[tuple[float, str], list[int]] = {}
    for row, key in enumerate(zip(table.times().tolist(), sensors, strict=True)):
        rows_of.setdefault(key, []).append(row)
    cameras = BoxColumns(table, np.array(sensors), measured)
    optional, scans = OptionalColumns(table), []
    for (time, sensor), rows in rows_of.items():
        found = [row for row in rows if measured[row] or cameras.has_box[row]]
        if (moved := (poses[rows] != poses[rows[0]]).any(axis=1)).any():
            cause = f"the sensor's pose differs from line {table.lines[rows[0]]} of the same scan"
            raise table.error(rows[moved.argmax()], cause)
        fields, image = optional.fields(found), None
        if cameras.is_camera[rows[0]]:
            image = cameras.image(rows, fields)
            detections, ranged = rotated(image.boxes.detections, image.rotation), False
        else:
            rate = None if np.isnan(rates[found]).all() else rates[found]
            detections = Detections(points[found], range_rate=rate, **fields)
            ranged = bool(has_range[found].all())
        line, pose = table.lines[rows[0]], Pose(*poses[rows[0]].tolist())
        scans.append(CsvScan(line, sensor, time, detections, ranged, pose, np.zeros(3), image))
    _add_velocities(scans)
    return scans


def _points(table: Table) -> tuple[Array, Array, Array]:
    """Each row's point, whether it has one, and whether that has a range."""
    x, y, z, distance, azimuth, elevation = map(table.numbers, _MEASURED[:6])
    has_x, has_y, has_z, has_distance, has_azimuth, has_elevation = map(table.filled, _MEASURED[:6])
    # Some programs write NaN, not nothing, for what a sensor does not measure.
    cartesian = has_x & has_y & ~(np.isnan(x) & np.isnan(y) & ~np.isnan(azimuth))
    polar = has_azimuth & ~cartesian
    partial = (has_x != has_y) | ((has_z | has_distance | has_elevation) & ~(cartesian | polar))
    if partial.any():
        raise table.error(int(partial.argmax()), "a detection needs both x and y, or an azimuth")
    if (degrees := polar & (np.abs(azimuth) > FULL_TURN) & np.isfinite(azimuth)).any():
        row = int(degrees.argmax())
        raise table.error(row, f"azimuth is {azimuth[row]:g}, beyond 2 pi; it must be in radians")
    ranged = has_distance & ~(np.isnan(distance) & np.isnan(distance[polar]).all())
    distance = np.where(ranged, np.where(distance < 0, np.nan, distance), 1.0)
    from_polar = polar_to_points(distance, azimuth, np.where(np.isnan(elevation), 0.0, elevation))
    from_cartesian = np.column_stack([x, y, np.where(np.isnan(z), 0.0, z)])
    points = np.where(cartesian[:, None], from_cartesian, from_polar)
    return points, cartesian | polar, cartesian | ranged


def _poses(table: Table, sensors: Array) -> Array:
    poses = np.column_stack([table.numbers(name) for name in _POSE])
    given = ~np.isnan(poses)
    partial = given.any(axis=1) & ~given[:, [0, 1, 3]].all(axis=1)
    if (wrong := partial | (np.abs(poses) > 1e9).any(axis=1)).any():
        raise table.error(
            int(wrong.argmax()), "a pose needs finite sensor_x, sensor_y and sensor_yaw"
        )
    if (turned := np.abs(poses[:, 3]) > FULL_TURN).any():  # Not an error: odometry may not wrap it.
        cause = "sensor_yaw is beyond 2 pi; it is taken as radians, not degrees"
        warnings.warn(str(table.error(int(turned.argmax()), cause)), InputWarning, 3)
    if (lacking := ~given[:, 0] & np.isin(sensors, sensors[given[:, 0]])).any():
        raise table.error(
            int(lacking.argmax()), "the sensor has no pose here, but has one elsewhere"
        )
    return np.where(given, poses, 0.0)


def _add_velocities(scans: list[CsvScan]) -> None:
    """Each sensor's mean velocity since its previous scan."""
    previous: dict[str, CsvScan] = {}
    for scan in sorted(scans, key=lambda scan: scan.time):
        before = previous.get(scan.sensor)
        if before and scan.time - before.time > 1e-6:
            scan.velocity = np.subtract(scan.pose[:3], before.pose[:3]) / (scan.time - before.time)
        previous[scan.sensor] = scan


def write_detections(path: str | Path, scans: Iterable[tuple[float, str, Array]]) -> None:
    """Scans of x, y: time, sensor and points (m, 2)."""
    with whole_or_nothing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", "sensor", "x", "y"])
        for time, sensor, points in scans:
            writer.writerows([time, as_text(sensor), *row] for row in points.tolist() or [("", "")])
