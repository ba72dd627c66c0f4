"""Learn a configuration from a bag or a detections CSV, with no truth."""

import sys
from argparse import ArgumentParser, Namespace
from itertools import takewhile
from pathlib import Path

from lmb_tracker.common.errors import InputError
from lmb_tracker.common.files import BAG_SUFFIXES, whole_or_nothing


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "bag", metavar="recording", help="a bag (a folder, .mcap, .db3 or .bag) or a CSV file"
    )
    parser.add_argument("--out", metavar="FILE", help="a new file; the default is to print it")


def run(options: Namespace) -> None:
    from lmb_tracker.tuning import recording

    if options.out and Path(options.out).is_file():
        raise InputError(f"{options.out}: exists, and may hold your edits; name a new file")
    path = Path(options.bag)
    if path.is_dir() or path.suffix in (*BAG_SUFFIXES, ".bag") or not path.exists():
        text = recording.configuration_of_bag(options.bag)
    else:
        text = recording.configuration_of_csv(options.bag)
    if options.out:
        with whole_or_nothing(options.out) as scratch:
            scratch.write_text(text, encoding="utf-8")
    else:
        print(text, end="")
    for line in takewhile(lambda line: line.startswith("# "), text.splitlines()):
        print(line[2:], file=sys.stderr)
