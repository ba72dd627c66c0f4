"""The filter for programs that bring their own windows."""

import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.filters.birth import BIRTHS_PRUNED
from lmb_tracker.kernels.bounds import all_below
from lmb_tracker.models.scan import ORIGIN, Pose, Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.sensing.detections import FURTHEST
from lmb_tracker.tracking.recursion import TRACKS_SHED, Recursion
from lmb_tracker.tracking.tracks import Tracks
from lmb_tracker.tracking.workers import Workers


class Tracker:
    def __init__(self, parameters: Mapping[str, Any] | Settings) -> None:
        """`parameters` are those of the parameter file, nested or with dotted keys."""
        settings = parameters if isinstance(parameters, Settings) else build_settings(parameters)
        self._recursion = Recursion(settings)
        self._workers = Workers(settings.threads)

    @classmethod
    def from_yaml(cls, path: str | Path, overrides: Mapping[str, Any] | None = None) -> "Tracker":
        return cls(load_settings(path, overrides))

    def step(
        self,
        time: float,
        detections: Mapping[str, ArrayLike | None],
        poses: Mapping[str, Sequence[float]] | None = None,
    ) -> Tracks:
        """Run one window that ends at `time`.

        Each sensor's detections are (m, k) in its model's quantities, with the range rate over the
        ground as an optional last column. A sensor left out, or None, did not scan, which is not
        the same as seeing nothing. `poses` are x, y, yaw or x, y, z, yaw; by default the origin.
        """
        recursion, poses = self._recursion, poses or {}
        if not math.isfinite(time):
            raise InputError(f"time is {time}; it must be a finite number of seconds")
        if recursion.time is not None and time <= recursion.time:
            raise InputError(f"time {time} is not after {recursion.time}; reset() to start again")
        sensors = recursion.models.settings.sensors
        for name in (*detections, *poses):
            if name not in sensors:
                raise InputError(f"sensor {name!r} is not one of {', '.join(sensors)}")
        scans = [
            self._scan(name, float(time), values, poses.get(name))
            for name, sensor in sensors.items()
            if (values := detections.get(name)) is not None and sensor.enabled
        ]
        prior = recursion.prior(float(time))
        tracks = recursion.close(prior, scans, self._workers.updates(prior, scans))
        for fault in (TRACKS_SHED, BIRTHS_PRUNED):
            if advice := recursion.tally.advice.pop(fault, None):
                warnings.warn(advice, InputWarning, 2)
        return tracks

    def reset(self) -> None:
        """Forget every track and the time. Ids are not reused."""
        self._recursion.reset()

    def _scan(self, name: str, time: float, given: ArrayLike, pose: Sequence[float] | None) -> Scan:
        sensor = self._recursion.models.sensors[name]
        values = _table(name, given, sensor.quantities)
        if not all_below(values, FURTHEST):
            warnings.warn(f"{name}: skipped detections that are not finite", InputWarning, 4)
            values = values[(np.abs(values) < FURTHEST).all(axis=1)]
        placed = ORIGIN if pose is None else _pose(name, pose)
        return Scan(name, time, values, placed, values.shape[1] > sensor.quantities)


def _table(name: str, given: ArrayLike, quantities: int) -> Array:
    try:
        values = np.ascontiguousarray(given, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"detections of {name} are not an array of numbers: {error}") from error
    if not values.size or (values.ndim == 1 and quantities == 1):
        return values.reshape(values.size, quantities)
    if values.ndim != 2 or not 0 <= values.shape[1] - quantities <= 1:
        raise InputError(
            f"detections of {name} have shape {values.shape}; its model takes (m, {quantities}), "
            f"or (m, {quantities + 1}) with range rate"
        )
    return values


def _pose(name: str, pose: Sequence[float]) -> Pose:
    if len(pose) not in (3, 4) or not all(map(math.isfinite, pose)):
        raise InputError(f"pose of {name} is {pose!r}; allowed: x, y, yaw or x, y, z, yaw")
    return Pose(pose[0], pose[1], pose[2] if len(pose) == 4 else 0.0, pose[-1])
