"""Parse the command line, and turn errors and warnings into single lines."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from lmb_tracker.common import memory
from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.common.version import VERSION

_COMMANDS = ("init", "replay", "evaluate", "plot", "simulate")


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """If the words name a command, only that one is loaded, as the others are slow to import."""
    parser = argparse.ArgumentParser(
        prog="lmb-tracker", description="Multi-sensor tracking on recorded data, with no ROS."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in [word for word in words[:1] if word in _COMMANDS] or _COMMANDS:
        command = importlib.import_module(f"lmb_tracker.cli.{name}")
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
    memory.collect_garbage_seldom()
    words = sys.argv[1:] if arguments is None else arguments
    options = _parser(words).parse_args(words)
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
