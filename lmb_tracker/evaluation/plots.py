"""Pictures and animations of detections, tracks and truth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, repeat
from pathlib import Path
from zlib import crc32

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.colours import colours_of
from lmb_tracker.common.errors import InputError
from lmb_tracker.common.files import whole_or_nothing
from lmb_tracker.recordings.tracks_csv import Trajectories

_MOST_FRAMES = 150
_MOST_MARKS = 50_000
_MOST_RAYS = 300
_TRAIL_FRAMES = 15
_SENSOR_COLOURS = ("#e08214", "#4393c3", "#b8a000", "#d6604d", "#888888")


@dataclass
class Sightings:
    """One sensor's detections in the fixed frame. One with no range is a ray from its origin."""

    time: Array
    points: Array
    origins: Array
    has_range: Array

    def draw(self, axes: Axes, shown: Array, is_frame: bool, colour: str, label: str) -> None:
        x, y = self.points[_thinned(shown & self.has_range, _MOST_MARKS)].T
        rows = _thinned(shown & ~self.has_range, _MOST_RAYS)
        labels = _once(f" {label}")  # Matplotlib hides a label that starts with an underscore.
        if self.has_range.any():
            size, alpha = (14, 0.9) if is_frame else (3, 0.35)
            axes.scatter(x, y, s=size, alpha=alpha, linewidths=0, color=colour, label=next(labels))
        if not self.has_range.all():
            rays = LineCollection(
                list(np.stack([self.origins[rows], self.points[rows]], axis=1)),
                linewidths=0.5,
                alpha=0.9 if is_frame else 0.2,
                color=colour,
                label=next(labels),
            )
            # Rays are long, so they must not set the axis limits.
            axes.add_collection(rays, autolim=False)
            axes.update_datalim(self.origins[rows])


def _thinned(chosen: Array, most: int) -> Array:
    rows = np.flatnonzero(chosen)
    return rows[:: 1 + len(rows) // most]


@dataclass
class Picture:
    tracks: Trajectories | None = None
    truth: Trajectories | None = None
    detections: dict[str, Sightings] = field(default_factory=dict)
    title: str = ""

    def draw(self, axes: Axes, since: float = -math.inf, until: float = math.inf) -> None:
        """An animation's frame shows trails since `since`, and only the newest detections."""
        is_frame = math.isfinite(until)
        recent = until - (until - since) / _TRAIL_FRAMES if is_frame else since
        for number, (name, seen) in enumerate(self.detections.items()):
            shown = (recent < seen.time) & (seen.time <= until)
            seen.draw(axes, shown, is_frame, _SENSOR_COLOURS[number % len(_SENSOR_COLOURS)], name)
        has_places = any(seen.has_range.any() for seen in self.detections.values())
        if not (has_places or self.tracks or self.truth):
            for seen in self.detections.values():
                axes.update_datalim(seen.points)
        axes.autoscale_view()
        for label, (_, path) in zip(_once("truth"), _paths(self.truth, since, until), strict=False):
            axes.plot(*path.T, color="black", linewidth=0.8, label=label, zorder=3)
        for label, (number, path) in zip(
            _once("tracks"), _paths(self.tracks, since, until), strict=False
        ):
            colour = tuple(colours_of(np.array([number]))[0])
            axes.plot(
                *path.T,
                "-o",
                color=colour,
                linewidth=2.2,
                markersize=4,
                markevery=[-1],
                label=label,
            )
        axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
        axes.set_title(self.title, parse_math=False)
        if axes.get_legend_handles_labels()[0]:
            for text in axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0)).get_texts():
                text.set_parse_math(False)

    def save(self, path: str | Path) -> None:
        """Save an animation if the name ends in .gif, or else a picture in the suffix's format."""
        figure, suffix = Figure(figsize=(8, 7), layout="constrained"), Path(path).suffix.lower()
        if suffix not in (".png", ".svg", ".pdf", ".jpg", ".gif"):
            raise InputError(
                f"{path}: name a .png, .svg, .pdf or .jpg picture, or a .gif animation"
            )
        axes = figure.add_subplot()
        self.draw(axes)
        axes.set_adjustable("box" if suffix == ".gif" else "datalim")
        with whole_or_nothing(path) as scratch:
            if suffix == ".gif":
                self._animate(figure, axes, scratch)
            else:
                figure.savefig(scratch, dpi=120)

    def _animate(self, figure: Figure, axes: Axes, path: Path) -> None:
        parts = [self.tracks, self.truth, *self.detections.values()]
        times = np.unique(np.concatenate([part.time for part in parts if part is not None]))
        if not len(times):
            raise InputError("there is nothing to animate: the files have no rows")
        moments, step = np.linspace(
            times[0], times[-1], max(min(len(times), _MOST_FRAMES), 2), retstep=True
        )
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        limits, writer = axes.axis(), PillowWriter(fps=10)
        with writer.saving(figure, path, 80):
            for moment in moments + 1e-6:
                axes.clear()
                self.draw(axes, moment - _TRAIL_FRAMES * step, moment)
                axes.axis(limits)
                axes.set_title(f"{moment - times[0]:.1f} s", loc="left")
                writer.grab_frame()


def _once(label: str) -> Iterator[str | None]:
    return chain([label], repeat(None))


def _paths(rows: Trajectories | None, since: float, until: float) -> Iterator[tuple[int, Array]]:
    if rows is None:
        return
    shown = (since <= rows.time) & (rows.time <= until)
    ids, position = rows.id[shown], rows.position[shown]
    for name in np.unique(ids).tolist():
        number = int(name) % 2**31 if str(name).isdecimal() else crc32(str(name).encode())
        yield number, position[ids == name]
