"""Tracks and truth in CSV. docs/formats.md has the columns."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.files import whole_or_nothing
from lmb_tracker.recordings.table import Table, as_text
from lmb_tracker.tracking.tracks import Tracks, stacked

_COLUMNS = (
    "time,id,x,y,vx,vy,existence,z,vz,cov_xx,cov_xy,cov_yy,birth_time,birth_index,"
    "length,width,height,class,class_probability,sensors,yaw"
)
_ROW = f"%s,%d,{7 * '%.6f,'}{3 * '%.9g,'}%s,%d,{3 * '%.3f,'}%s,%s,%s,%.6f\n"
_WINDOWS_A_BATCH = 32  # Reading a table of tracks costs about the same for one row as for many.


@dataclass
class Trajectories:
    """A row for each object at each time, in order of time."""

    time: Array
    id: Array
    position: Array  # (rows, 2)
    covariance: Array | None = None  # (rows, 2, 2)

    def __len__(self) -> int:
        return len(self.time)


def read_trajectories(path: str | Path) -> Trajectories:
    """Tracks or truth."""
    table = Table(path, ("time", "id", "x", "y"))
    time, names = table.times(), table.text("id")
    first_row: dict[tuple[float, str], int] = {}
    for row, key in enumerate(zip(time.tolist(), names, strict=True)):
        if first_row.setdefault(key, row) != row:
            raise table.error(
                row, f"id {key[1]} at this time is also on line {table.lines[first_row[key]]}"
            )
    order = np.argsort(time, kind="stable")
    position = np.column_stack([table.numbers(name, required=True) for name in "xy"])
    covariance = None
    if {"cov_xx", "cov_xy", "cov_yy"} <= set(table.columns):
        xx, xy, yy = (table.numbers(f"cov_{axes}", required=True) for axes in ("xx", "xy", "yy"))
        if (invalid := (xx <= 0) | (xx * yy <= xy**2)).any():
            raise table.error(int(invalid.argmax()), "the covariance is not positive definite")
        covariance = np.column_stack([xx, xy, xy, yy]).reshape(-1, 2, 2)[order]
    return Trajectories(time[order], np.array(names, str)[order], position[order], covariance)


def from_tracks(outputs: list[Tracks]) -> Trajectories:
    return Trajectories(
        np.repeat([tracks.time for tracks in outputs], [len(tracks) for tracks in outputs]),
        np.concatenate([tracks.ids for tracks in outputs]),
        np.concatenate([tracks.mean[:, :2] for tracks in outputs]),
        np.concatenate([tracks.covariance[:, :2, :2] for tracks in outputs]),
    )


def write_truth(path: str | Path, truth: Trajectories) -> None:
    with whole_or_nothing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", "id", "x", "y"])
        writer.writerows(
            zip(truth.time.tolist(), truth.id.tolist(), *truth.position.T.tolist(), strict=True)
        )


@contextmanager
def tracks_writer(path: str | Path) -> Iterator[Callable[[Tracks], None]]:
    with whole_or_nothing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(_COLUMNS + "\n")
        waiting: list[Tracks] = []

        def write(tracks: Tracks) -> None:
            if len(tracks):
                waiting.append(tracks)
            if len(waiting) == _WINDOWS_A_BATCH:
                file.writelines(_rows(waiting))
                waiting.clear()

        yield write
        file.writelines(_rows(waiting) if waiting else ())


def _rows(outputs: list[Tracks]) -> Iterator[str]:
    tracks = stacked(outputs)
    position, velocity, spread = tracks.position.T, tracks.velocity.T, tracks.covariance.T
    height = [position[2], velocity[2]] if len(position) == 3 else np.zeros((2, len(tracks)))
    numbers = [tracks.ids, *position[:2], *velocity[:2], tracks.existence, *height]
    numbers += [spread[0, 0], spread[1, 0], spread[1, 1]]
    likeliest = [next(iter(classes.items()), ("", 0.0)) for classes in tracks.classes]
    columns = [
        [time for one in outputs for time in [_seconds(one.time)] * len(one)],
        *(column.tolist() for column in numbers),
        map(_seconds, tracks.birth_time.tolist()),
        tracks.birth_index.tolist(),
        *tracks.size.T.tolist(),
        [_cell(name) for name, _ in likeliest],
        [f"{probability:.3f}" if name else "" for name, probability in likeliest],
        map(_cell, map(" ".join, tracks.sensors)),
        tracks.yaw.tolist(),
    ]
    return map(_ROW.__mod__, zip(*columns, strict=True))


@lru_cache(maxsize=4096)
def _seconds(time: float) -> str:
    return repr(round(time, 6))


@lru_cache(maxsize=4096)
def _cell(text: str) -> str:
    line = io.StringIO()
    csv.writer(line).writerow([as_text(text), ""])
    return line.getvalue().removesuffix(",\r\n")
