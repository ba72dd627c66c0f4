"""Draw detections, tracks and truth as a picture or an animation."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import numpy as np

from lmb_tracker.cli import recording
from lmb_tracker.common.errors import InputError
from lmb_tracker.filters.prior import Models
from lmb_tracker.models.scan import Scan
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

    settings, scans, sightings = recording.settings_from(options), list[Scan](), {}
    recording.play(options.detections, settings, options.sort, lambda _, used: scans.extend(used))
    for name, sensor in Models(settings).sensors.items():
        if own := [scan for scan in scans if scan.sensor == name]:
            counts = [len(scan.values) for scan in own]
            points = [scan.pose.to_world(sensor.model.locate(scan.geometry))[:, :2] for scan in own]
            origins = np.repeat([scan.pose[:2] for scan in own], counts, axis=0)
            sightings[name] = Sightings(
                np.repeat([scan.time for scan in own], counts),
                np.concatenate(points),
                None if sensor.model.gives_position else origins,
            )
    return sightings
