"""Draw detections, tracks and truth as a picture or an animation."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import numpy as np

from lmb_tracker.cli import recording
from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.filters.prior import Models
from lmb_tracker.models.measurement import reach
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.recordings.tracks_csv import read_trajectories

if TYPE_CHECKING:
    from lmb_tracker.evaluation.plots import Sightings


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("tracks", nargs="?", help="tracks CSV")
    parser.add_argument("--truth", metavar="FILE", help="truth CSV")
    parser.add_argument("--detections", metavar="INPUT", help="bag or CSV; needs --config")
    recording.add_configuration(parser, required=False)
    parser.add_argument("--out", required=True, help=".png, .svg, .pdf or .jpg; .gif to animate")


def run(options: Namespace) -> None:
    from lmb_tracker.evaluation.plots import Picture  # Matplotlib is slow to import.

    if not (options.tracks or options.truth or options.detections):
        raise InputError("name a tracks file, --truth or --detections to draw")
    Picture(
        read_trajectories(options.tracks) if options.tracks else None,
        read_trajectories(options.truth) if options.truth else None,
        _sightings(options) if options.detections else {},
    ).save(options.out)


def _sightings(options: Namespace) -> dict[str, "Sightings"]:
    from lmb_tracker.evaluation.plots import Sightings

    settings, scans = recording.settings_from(options), list[Scan]()
    recording.play(options.detections, settings, options.sort, lambda _, used: scans.extend(used))
    return {
        name: Sightings(*map(np.concatenate, zip(*placed, strict=True)))
        for name, sensor in Models(settings).sensors.items()
        if (placed := [_placed(scan, sensor) for scan in scans if scan.sensor == name])
    }


def _placed(scan: Scan, sensor: Sensor) -> tuple[Array, Array, Array, Array]:
    """Times, points, origins and which have a range. The rest end at the sensor's reach."""
    count, points = len(scan.values), sensor.model.locate(scan.geometry)
    has_range = np.full(count, sensor.model.gives_position)
    if scan.image:
        has_range &= scan.image.has_range
    distance = np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-9)
    points = np.where(has_range[:, None], points, points / distance * reach(sensor.settings))
    origins = np.tile(scan.pose[:2], (count, 1))
    return np.full(count, scan.time), scan.pose.to_world(points)[:, :2], origins, has_range
