"""The command line, in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout

from lmb_tracker.cli.main import main


def command(*words, code=0):
    """Returns what it printed to standard output and to standard error."""
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as errors:
        returned = main([str(word) for word in words])
    assert returned == code, errors.getvalue()
    return output.getvalue(), errors.getvalue()


def replay_score(source, config, truth, out, changes=(), options=()):
    command(
        "replay",
        source,
        "--config",
        config,
        "--out",
        out,
        *(["--set", *changes] if changes else []),
    )
    return json.loads(command("evaluate", out, "--truth", truth, "--json", *options)[0])
