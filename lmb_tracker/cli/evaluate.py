"""Score tracks against truth, and estimate each sensor's parameters."""

import json
import math
import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace

from lmb_tracker.cli import recording
from lmb_tracker.cli.recording import at_least
from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.evaluation import scoring
from lmb_tracker.filters.prior import Models
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import BirthSettings, MotionSettings
from lmb_tracker.recordings.tracks_csv import read_trajectories
from lmb_tracker.tuning.sensor_estimates import estimate


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("tracks", nargs="?", help="tracks CSV")
    add("--truth", required=True, metavar="FILE", help="truth CSV")
    add("--cutoff", type=at_least(1e-6), default=5.0, help="c of OSPA and GOSPA, in metres (5)")
    add("--order", type=at_least(1), default=2.0, help="their p (2)")
    add("--every", type=at_least(0), default=0.0, help="score at multiples of this (truth's times)")
    add("--max-age", type=at_least(0), help="oldest output that counts (under one output period)")
    add("--json", action="store_true", help="print the score as JSON")
    add("--detections", metavar="INPUT", help="bag or CSV, to estimate sensors; needs --config")
    recording.add_configuration(parser, required=False)


def run(options: Namespace) -> None:
    if not (options.tracks or options.detections):
        raise InputError("name a tracks file to score, or --detections to estimate sensors from")
    if options.json and options.detections:
        raise InputError(
            "--json is for the score; sensor estimates are YAML, so ask for them apart"
        )
    rows = read_trajectories(options.truth)
    if not len(rows):
        raise InputError(f"{options.truth}: has no rows")
    if options.tracks:
        _score(options, scoring.Truth(rows))
    if options.detections:
        _estimate_sensors(options, scoring.Truth(rows))


def _score(options: Namespace, truth: scoring.Truth) -> None:
    tracks = read_trajectories(options.tracks)
    times = scoring.times_to_score(truth.rows, options.every)
    if not len(times):
        raise InputError(f"{options.truth}: spans no multiple of --every {options.every}")
    if len(tracks) and (tracks.time[-1] < times[0] or tracks.time[0] > times[-1]):
        raise InputError(
            f"{options.tracks}: shares no time with the truth: tracks span {tracks.time[0]:.2f} "
            f"to {tracks.time[-1]:.2f} s, truth {times[0]:.2f} to {times[-1]:.2f} s"
        )
    max_age = scoring.usual_max_age(tracks) if options.max_age is None else options.max_age
    score = scoring.score(tracks, truth, times, max_age, options.cutoff, options.order)
    travel = scoring.travel_since_output(tracks, truth, times, max_age)
    if travel > 1e-3 + score.position_error / 2:
        warnings.warn(
            f"objects move {travel:.2g} m between an output and the time at which it is scored, "
            "which counts as error; score with --every a multiple of the output period",
            InputWarning,
            2,
        )
    figures = {name: None if math.isnan(value) else value for name, value in asdict(score).items()}
    print(json.dumps(figures) if options.json else score)


def _estimate_sensors(options: Namespace, truth: scoring.Truth) -> None:
    # Truth is flat, so detections are taken flat too.
    settings = recording.settings_from(options)
    if settings.motion.model != MotionSettings.model:
        settings = replace(settings, motion=MotionSettings(), birth=BirthSettings())
    scans: list[Scan] = []
    recording.play(options.detections, settings, options.sort, lambda _, used: scans.extend(used))
    print("    sensors:")
    for name, sensor in Models(settings).sensors.items():
        lines = estimate(sensor, [scan for scan in scans if scan.sensor == name], truth)
        print(f"      {name}:", *(f"        {line}" for line in lines), sep="\n")
