"""Score tracks against truth, and estimate each sensor's parameters."""

import io
import json
import math
import warnings
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr
from dataclasses import asdict, replace

from tqdm import tqdm

from lmb_tracker.cli import recording
from lmb_tracker.cli.recording import at_least
from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.evaluation import scoring
from lmb_tracker.evaluation.trials import Suggestions, Trials, tried
from lmb_tracker.filters.prior import Models
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import BirthSettings, MotionSettings
from lmb_tracker.recordings.tracks_csv import Trajectories, from_tracks, read_trajectories
from lmb_tracker.tracking.tracks import Tracks
from lmb_tracker.tuning.sensor_estimates import Estimate, estimate


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("tracks", nargs="?", help="tracks CSV")
    add("--truth", required=True, metavar="FILE", help="truth CSV")
    add(
        "--cutoff", type=at_least(1e-6), default=5.0, help="metres within which a track matches (5)"
    )
    add("--order", type=at_least(1), default=2.0, help="p of OSPA and GOSPA (2)")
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
        _suggest(options, scoring.Truth(rows))


def _times(options: Namespace, truth: scoring.Truth) -> Array:
    if not len(times := scoring.times_to_score(truth.rows, options.every)):
        raise InputError(f"{options.truth}: spans no multiple of --every {options.every}")
    return times


def _max_age(options: Namespace, tracks: Trajectories) -> float:
    return scoring.usual_max_age(tracks) if options.max_age is None else options.max_age


def _score(options: Namespace, truth: scoring.Truth) -> None:
    tracks, times = read_trajectories(options.tracks), _times(options, truth)
    if len(tracks) and (tracks.time[-1] < times[0] or tracks.time[0] > times[-1]):
        raise InputError(
            f"{options.tracks}: shares no time with the truth: tracks span {tracks.time[0]:.2f} "
            f"to {tracks.time[-1]:.2f} s, truth {times[0]:.2f} to {times[-1]:.2f} s"
        )
    max_age = _max_age(options, tracks)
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


def _estimates(options: Namespace, truth: scoring.Truth) -> dict[str, Estimate]:
    # Truth is flat, so detections are taken flat too.
    settings = recording.settings_from(options)
    if settings.motion.model != MotionSettings.model:
        settings = replace(settings, motion=MotionSettings(), birth=BirthSettings())
    scans: list[Scan] = []
    recording.play(options.detections, settings, options.sort, lambda _, used: scans.extend(used))
    return {
        name: estimate(sensor, [scan for scan in scans if scan.sensor == name], truth)
        for name, sensor in Models(settings).sensors.items()
    }


def _trials(options: Namespace, truth: scoring.Truth, suggestions: Suggestions) -> Trials:
    times = _times(options, truth)

    def score_with(values: Suggestions) -> scoring.Score:
        changes = [f"sensors.{name}.{key}={value}" for (name, key), value in values.items()]
        changed = Namespace(config=options.config, set=[*options.set, *changes])
        settings, outputs = recording.settings_from(changed), list[Tracks]()
        with redirect_stderr(io.StringIO()):  # The first replay has told what became of the scans.
            recording.play(
                options.detections, settings, options.sort, lambda one, _: outputs.append(one)
            )
        progress.update()
        tracks = from_tracks(outputs)
        max_age = _max_age(options, tracks)
        return scoring.score(tracks, truth, times, max_age, options.cutoff, options.order)

    with tqdm(desc="trying the estimates", unit=" replays", disable=None) as progress:
        return tried(suggestions, score_with)


def _suggest(options: Namespace, truth: scoring.Truth) -> None:
    estimates = _estimates(options, truth)
    suggestions = {
        (name, key): value for name, own in estimates.items() for key, value in own.values.items()
    }
    trials = _trials(options, truth, suggestions)
    outcome = f"These take {trials.summary()}" if trials.kept else "No change is suggested"
    print(f"    # {outcome}.\n    sensors:")
    for name, own in estimates.items():
        has_values = any(sensor == name for sensor, _ in trials.kept)
        lines = [f"# {remark}" for remark in own.remarks] + [
            f"# Not {key}, measured as {value}: {trials.refused[name, key]}."
            if (name, key) in trials.refused
            else f"{key}: {value}"
            for key, value in own.values.items()
        ]
        print(
            f"      {name}:{'' if has_values else ' {}'}",
            *(f"        {line}" for line in lines),
            sep="\n",
        )
