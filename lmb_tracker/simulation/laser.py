"""A planar laser among walls, posts and the legs of people, as LaserScan fields."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array

Path = Callable[[float], Sequence[float]]
_LEG_RADIUS, _HIP = 0.06, 0.1  # m
_STRIDE_TIME = 1.1  # s, for two steps
_INSTANTS = 8  # into which a sweep is cut


def legs(path: Path, time: float) -> Array:
    """Two discs of x, y and radius. Each stands while the other swings past."""
    centre = np.array(path(time), float)
    velocity = (centre - path(time - 0.1)) / 0.1
    heading = math.atan2(velocity[1], velocity[0])
    aside = _HIP * np.array([-math.sin(heading), math.cos(heading)])
    ahead = velocity * _STRIDE_TIME / (2 * math.pi) * math.sin(2 * math.pi * time / _STRIDE_TIME)
    return np.array([[*(centre + side * (aside + ahead)), _LEG_RADIUS] for side in (1, -1)])


def box(left: float, right: float, bottom: float, top: float) -> list[tuple[float, ...]]:
    """Four walls."""
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    return [(*corners[k - 1], *corners[k]) for k in range(4)]


@dataclass
class World:
    walls: Sequence[Sequence[float]] = ()  # x and y of both ends
    posts: Sequence[Sequence[float]] = ()  # x, y and radius
    people: Sequence[Path] = ()

    def ranges(self, origin: Sequence[float], azimuth: Array, time: float) -> Array:
        """To the first surface along each azimuth, or infinity."""
        x, y = np.cos(azimuth)[:, None], np.sin(azimuth)[:, None]
        walls = np.reshape(self.walls, (-1, 4))
        discs = np.vstack([np.reshape(self.posts, (-1, 3)), *(legs(p, time) for p in self.people)])
        start, along = (walls[:, :2] - origin).T, (walls[:, 2:] - walls[:, :2]).T
        centre = (discs[:, :2] - origin).T
        with np.errstate(all="ignore"):
            slant = x * along[1] - y * along[0]
            share = (start[0] * y - start[1] * x) / slant
            to_wall = (start[0] * along[1] - start[1] * along[0]) / slant
            half_chord = np.sqrt(discs[:, 2] ** 2 - (centre[0] * y - centre[1] * x) ** 2)
        to_disc = centre[0] * x + centre[1] * y - half_chord
        hits = np.hstack([np.where((share >= 0) & (share <= 1), to_wall, np.inf), to_disc])
        return hits.min(axis=1, initial=np.inf, where=hits > 0)


@dataclass
class Laser:
    beams: int = 720
    field_of_view: float = 1.5 * math.pi
    max_range: float = 15.0
    noise: float = 0.01
    sweep_time: float = 0.0
    is_upside_down: bool = False

    def scan(
        self, world: World, pose: Path, time: float, random: np.random.Generator
    ) -> dict[str, Any]:
        """Begun at this time. `pose` gives the laser's x, y and yaw."""
        step, tick = self.field_of_view / self.beams, self.sweep_time / self.beams
        angles = step * np.arange(self.beams) - self.field_of_view / 2
        ranges = np.empty(self.beams)
        for part in np.array_split(np.arange(self.beams), _INSTANTS if tick else 1):
            poses = np.array([pose(time + tick * beam) for beam in part[[0, -1]]])
            yaw = np.linspace(poses[0, 2], poses[1, 2], len(part))
            azimuth = yaw + angles[part] * (-1 if self.is_upside_down else 1)
            ranges[part] = world.ranges(
                poses[:, :2].mean(axis=0), azimuth, time + tick * part.mean()
            )
        ranges += random.normal(0, self.noise, self.beams)
        return {
            "angle_min": angles[0],
            "angle_max": angles[-1],
            "angle_increment": step,
            "time_increment": tick,
            "range_min": 0.05,
            "range_max": self.max_range,
            "ranges": np.where(ranges < self.max_range, ranges, np.inf).tolist(),
        }
