"""Write a starting configuration from the topics of a bag."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from lmb_tracker.common.errors import InputError
from lmb_tracker.common.files import whole_or_nothing


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bag", help="a rosbag2 folder, or an .mcap or .db3 file")
    parser.add_argument("--out", metavar="FILE", help="a new file; the default is to print it")


def run(options: Namespace) -> None:
    from lmb_tracker.recordings import bag
    from lmb_tracker.tuning import starter, survey

    if options.out and Path(options.out).is_file():
        raise InputError(f"{options.out}: exists, and may hold your edits; name a new file")
    with bag.opened(options.bag) as opened:
        text = starter.starting_configuration(survey.survey(opened))
    if options.out:
        with whole_or_nothing(options.out) as scratch:
            scratch.write_text(text, encoding="utf-8")
    else:
        print(text, end="")
