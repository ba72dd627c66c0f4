"""What the subcommands that read detections share."""

import math
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from lmb_tracker.common.errors import InputError
from lmb_tracker.common.files import BAG_SUFFIXES
from lmb_tracker.common.tally import USED
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.yaml_file import load_settings, parse_yaml
from lmb_tracker.recordings.csv_recording import read_recording
from lmb_tracker.tracking.tracks import Tracks


def at_least(low: float, kind: type = float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= (value := kind(text)) < math.inf:
            raise ArgumentTypeError(f"is {text}; allowed: {low:g} or more")
        return value

    return number


def add_configuration(parser: ArgumentParser, required: bool) -> None:
    parser.add_argument("--config", required=required, metavar="FILE", help="ROS parameter file")
    parser.add_argument(
        "--set",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="override parameters",
    )
    parser.add_argument(
        "--sort",
        action="store_true",
        help="take a CSV's rows in order of time, which is not causal",
    )


def settings_from(options: Namespace) -> Settings:
    if not options.config:
        raise InputError("--detections needs --config, which says what its sensors are")
    overrides = {}
    for entry in options.set:
        key, equals, value = entry.partition("=")
        if not equals:
            raise InputError(f"--set {entry}: write KEY=VALUE, as in filter.variant=ga")
        overrides[key.rstrip(":")] = parse_yaml(value, f"--set {key}") or ""
    return load_settings(options.config, overrides)


def refuse_to_overwrite(output: str, *sources: str | None) -> None:
    for source in filter(None, sources):
        if Path(output).exists() and Path(source).exists() and Path(output).samefile(source):
            raise InputError(f"--out {output} is also an input; name another file")


def play(
    path: str, settings: Settings, sort: bool, publish: Callable[[Tracks, list[Scan]], None]
) -> None:
    """Replay a bag or a CSV file, and say what became of each sensor's scans."""
    replay = Replay(settings, publish)
    if Path(path).is_dir() or Path(path).suffix in BAG_SUFFIXES:
        from lmb_tracker.recordings import bag, bag_recording

        if sort:
            raise InputError("--sort is for CSV; for a bag, raise max_delay")
        with bag.opened(path) as opened:
            for _ in tqdm(
                bag_recording.BagRecording(opened, replay), unit=" messages", disable=None
            ):
                pass
    else:
        for now, scan in tqdm(read_recording(path, settings, sort), unit=" scans", disable=None):
            replay.set_clock(now)
            replay.receive(scan.sensor, scan.reading())
    replay.finish()
    _report(replay)
    if not any(replay.tally(name).counts[USED] for name in settings.sensors):
        raise InputError(f"{path}: no scan could be used, for the causes above")


def _report(replay: Replay) -> None:
    whole = replay.frames.tally + replay.merger.recursion.tally
    whole.count("resets, as the clock went back", replay.restarts)
    for name, tally in {
        **{name: replay.tally(name) for name in replay.intakes},
        "tracker": whole,
    }.items():
        if tally.counts:
            counts = ", ".join(
                f"{number} {what}" for what, number in sorted(tally.counts.items(), reverse=True)
            )
            print(f"{name}: {counts}", file=sys.stderr)
        disagreement = replay.merger.agreement[name].advice() if name in replay.intakes else ""
        for advice in filter(None, [*tally.advice.values(), disagreement]):
            print(f"warning: {name}: {advice}", file=sys.stderr)
