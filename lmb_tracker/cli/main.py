"""Parse the command line, and turn errors and warnings into single lines."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from lmb_tracker.cli import evaluate, init, plot, replay, simulate
from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.common.version import VERSION


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lmb-tracker", description="Multi-sensor tracking on recorded data, with no ROS."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (init, replay, evaluate, plot, simulate):
        name = command.__name__.rpartition(".")[2]
        own = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    return parser


def _install(package: str) -> str:
    """The command. A system's Python refuses pip (PEP 668), and holds what ROS took from apt."""
    command = f"pip install --upgrade {package}"
    if sys.prefix != sys.base_prefix:
        return command
    return (
        "python3 -m venv --system-site-packages ~/lmb-venv && source ~/lmb-venv/bin/activate && "
        + command
    )


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            options.run(options)
        except BrokenPipeError:  # The reader, such as `head`, has had enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except (InputError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
        except ImportError as error:
            if (error.name or "").partition(".")[0] not in ("rosbags", "backports"):
                raise
            print(f"error: bags need a recent rosbags: {_install('rosbags')}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            return 130
    return 0
