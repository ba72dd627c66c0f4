"""Run each tracker on a case's bag, in this process, so that neither pays for starting up."""

import shutil
import time
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path
from typing import NamedTuple

import rival
from bags import Recording
from outputs import Output
from sets import DataSet

from lmb_tracker.cli.main import main

WORK = Path(__file__).resolve().parents[2] / "out/real_data"


class FailedError(Exception):
    """`lmb-tracker` refused a case."""


class Run(NamedTuple):
    output: Output
    seconds: float
    cpu_seconds: float


def recorded(folder: Path, record: Callable[[str], Recording], case: str) -> Path:
    """The folder, with the case's bag in it. That is kept from run to run."""
    if not (folder / "bag" / "metadata.yaml").exists():
        shutil.rmtree(folder / "bag", ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
        record(case).write(folder / "bag")
    return folder


def _timed(track: Callable[[], None], out: Path) -> Run:
    began, cpu_began = time.perf_counter(), time.process_time()
    track()
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    return Run(Output(out), seconds, cpu_seconds)


def _command(folder: Path, name: str, *words: object) -> None:
    log = folder / f"{name}.log"
    with log.open("w", encoding="utf-8") as file, redirect_stderr(file):
        status = main([name, str(folder / "bag"), *map(str, words)])
    if status:
        raise FailedError(f"{name} failed: see {log}")


def init(folder: Path) -> Path:
    (config := folder / "init.yaml").unlink(missing_ok=True)
    _command(folder, "init", "--out", config)
    return config


def ours(folder: Path, config: Path, overrides: list[str]) -> Run:
    out, changes = folder / "tracks.csv", ["--set", *overrides] if overrides else []
    return _timed(
        lambda: _command(folder, "replay", "--config", config, "--out", out, *changes), out
    )


def norfair(folder: Path, own: DataSet) -> Run:
    out = folder / "norfair.csv"
    return _timed(lambda: rival.replay(folder / "bag", out, own.norfair, own.has_only_cameras), out)
