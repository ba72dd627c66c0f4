"""Track a bag as a new user would, and compare what came out with the truth."""

import csv
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from robot_bag import START

from support.command import command


class Row(NamedTuple):
    t: float
    id: int
    place: tuple[float, float]
    velocity: tuple[float, float]
    kind: str


class Following(NamedTuple):
    recall: float
    false_tracks: float
    error: float
    ids: int

    @property
    def is_good(self):
        return self.recall >= 0.9 and self.false_tracks <= 0.1


def shortest_configuration(folder, frame):
    sensors = "{front: {topic: /front/poses, type: PoseArray, noise: 0.2}}"
    (folder / "short.yaml").write_text(f"frame: {frame}\nsensors: {sensors}")
    return folder / "short.yaml"


def replay(recording, out, config=None, *changes):
    """After `init`, if there is no configuration. Returns what both printed to standard error."""
    source, said = out.with_name("bag"), ""
    recording.save(source)
    if config is None:
        said = command("init", source, "--out", config := out.with_name("init.yaml"))[1]
    words = ["--config", config, "--out", out, *(["--set", *changes] if changes else [])]
    return said + command("replay", source, *words)[1]


def _row(cells):
    x, y, vx, vy = (float(cells[name]) for name in ("x", "y", "vx", "vy"))
    return Row(float(cells["time"]) - START, int(cells["id"]), (x, y), (vx, vy), cells["class"])


class Replayed:
    def __init__(self, recording, folder, config=None, *changes):
        said = replay(recording, folder / "tracks.csv", config, *changes)
        self.warnings = [line.lower() for line in said.splitlines() if line.startswith("warning")]
        with (folder / "tracks.csv").open(encoding="utf-8") as file:
            self.rows = [_row(cells) for cells in csv.DictReader(file)]
        self._outputs = defaultdict(list)
        for row in self.rows:
            self._outputs[row.t].append(row)

    def ids(self, when=lambda t: True):
        return {row.id for row in self.rows if when(row.t)}

    def _at(self, t):
        nearest = min(self._outputs, key=lambda time: abs(time - t), default=math.inf)
        return list(self._outputs[nearest]) if abs(nearest - t) <= 0.06 else []

    def follows(self, truths, start, end, near=1.0):
        """Each truth is a function from time to x, y."""
        extra, errors, ids, times = 0, [], set(), np.arange(start, end, 0.1)
        for t in times:
            free = self._at(t)
            ids |= {row.id for row in free}
            for truth in truths:
                gaps = [math.dist(row.place, truth(row.t)) for row in free]
                if gaps and min(gaps) < near:
                    errors.append(min(gaps))
                    del free[gaps.index(min(gaps))]
            extra += len(free)
        recall = len(errors) / len(times) / len(truths)
        return Following(recall, extra / len(times), np.mean(errors or [math.nan]), len(ids))
