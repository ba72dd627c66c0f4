"""Recognise a laser, or a point cloud of raw surfaces like a laser's, and set its defaults."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from lmb_tracker.parameters.model_defaults import LASER
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.sweep import Sweep, half_width
from lmb_tracker.tuning.draft import DEFAULT, MEASURED, Draft

_SCANS_EXAMINED = 30
# A detector's objects lie further apart than _TOUCHING, and seldom number _LEAST_POINTS.
_TOUCHING, _LEAST_POINTS = LASER["cluster_radius"] / 4, 30


@dataclass
class Outlines:
    """A topic's field of view, range and point density, from its first scans."""

    half_width: float = 0.0
    reach: float = 0.0
    touching: list[int] = field(default_factory=list)  # points that touch another, in each cloud

    def note(self, kind: str, found: Detections) -> None:
        if isinstance(found, Sweep) and found.fan:
            self.half_width = max(self.half_width, half_width(found.fan) + found.fan.step)
            self.reach = max(self.reach, found.fan.max_range)
        elif kind == "PointCloud2" and len(self.touching) < _SCANS_EXAMINED:
            points = found.points[np.isfinite(found.points).all(axis=1)][:5000]
            apart = cKDTree(points).query(points, [2])[0] if len(points) else np.empty(0)
            count = int(np.count_nonzero(apart < _TOUCHING))
            self.touching.append(count if count > len(points) / 2 else 0)

    @property
    def are_surfaces(self) -> bool:
        """Whether the points are raw returns from surfaces, and not a detector's objects."""
        return bool(self.reach or (self.touching and np.median(self.touching) >= _LEAST_POINTS))


def describe(draft: Draft, name: str, outlines: Outlines) -> None:
    """Write the laser defaults for a sensor that gives raw surface points and no Doppler."""
    at = f"sensors.{name}."
    draft.set(at + "model", "position", "the error is where on a body the beams fall")
    draft.set(at + "noise", LASER["noise"], DEFAULT)
    draft.set(at + "angle_noise", 0.0, DEFAULT)
    draft.set(at + "cluster_radius", LASER["cluster_radius"], f"{DEFAULT}: two legs are one person")
    draft.set(at + "free_space_time", LASER["free_space_time"], f"{DEFAULT}: walls start no tracks")
    if outlines.reach:
        draft.set(at + "max_range", outlines.reach, f"{MEASURED}: its range_max")
        if outlines.half_width < math.pi - 0.05:
            draft.set(at + "field_of_view", 2 * outlines.half_width, f"{MEASURED}: holds its beams")
