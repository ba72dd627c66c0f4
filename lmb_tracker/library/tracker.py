"""The filter for programs that bring their own windows."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.filters.prior import Prior
from lmb_tracker.kernels.bounds import all_below
from lmb_tracker.library.arguments import check_window, level_pose, plain_values
from lmb_tracker.library.camera_boxes import CameraBoxes
from lmb_tracker.library.feed import Feed
from lmb_tracker.models.scan import ORIGIN, Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.sensing.detections import FURTHEST, Detections
from lmb_tracker.sensing.preparation import OVER_THE_LIMIT
from lmb_tracker.tracking.alignment import aligned
from lmb_tracker.tracking.deletion import TRACKS_SHED
from lmb_tracker.tracking.initiation import BIRTHS_PRUNED
from lmb_tracker.tracking.recursion import Recursion
from lmb_tracker.tracking.tracks import Tracks
from lmb_tracker.tracking.workers import Workers

Given = ArrayLike | Detections | CameraBoxes


class Tracker:
    def __init__(self, parameters: Mapping[str, Any] | Settings) -> None:
        """`parameters` are those of the parameter file, nested or with dotted keys."""
        settings = parameters if isinstance(parameters, Settings) else build_settings(parameters)
        self._recursion = Recursion(settings)
        self._workers = Workers(settings.threads)
        self._feeds: dict[str, Feed] = {}

    @classmethod
    def from_yaml(cls, path: str | Path, overrides: Mapping[str, Any] | None = None) -> "Tracker":
        return cls(load_settings(path, overrides))

    def step(
        self,
        time: float,
        detections: Mapping[str, Given | None],
        poses: Mapping[str, Sequence[float]] | None = None,
    ) -> Tracks:
        """Run one window that ends at `time`.

        A sensor's `Detections` or `CameraBoxes` are filtered, clustered and weighed as its messages
        would be. A plain array (m, k) is taken as it is, in the model's quantities, with the range
        rate over the ground as an optional last column. A sensor left out, or None, did not scan,
        which is not the same as seeing nothing.

        `poses` are x, y, yaw or x, y, z, yaw; by default the origin. With `Detections` or
        `CameraBoxes` a pose may be x, y, z, roll, pitch, yaw, where a positive pitch looks down.
        """
        recursion, poses = self._recursion, poses or {}
        check_window(time, detections, poses)
        if recursion.time is not None and time <= recursion.time:
            raise InputError(f"time {time} is not after {recursion.time}; reset() to start again")
        sensors = recursion.models.settings.sensors
        for name in (*detections, *poses):
            if name not in sensors:
                raise InputError(f"sensor {name!r} is not one of {', '.join(sensors)}")
        prior = recursion.prior(float(time))
        scans = [
            self._scan(prior, name, given, poses.get(name))
            for name, sensor in sensors.items()
            if (given := detections.get(name)) is not None and sensor.enabled
        ]
        tracks = recursion.close(prior, scans, self._workers.updates(prior, scans))
        for fault in (TRACKS_SHED, BIRTHS_PRUNED):
            if advice := recursion.tally.advice.pop(fault, None):
                warnings.warn(advice, InputWarning, 2)
        for name, feed in self._feeds.items():
            while feed.tally.advice:
                warnings.warn(f"{name}: {feed.tally.advice.popitem()[1]}", InputWarning, 2)
        return tracks

    def reset(self) -> None:
        """Forget every track and the time. Ids are not reused."""
        self._recursion.reset()
        self._feeds.clear()

    def _scan(self, prior: Prior, name: str, given: Given, pose: Sequence[float] | None) -> Scan:
        if isinstance(given, (Detections, CameraBoxes)):
            feed = self._feeds.get(name) or self._feeds.setdefault(name, Feed(name, prior.models))
            scan = aligned(prior, feed.scan(prior.time, given, ORIGIN if pose is None else pose))
            feed.tally.drop_detections("over the limit", scan.shed, OVER_THE_LIMIT)
            return scan
        quantities = prior.models.sensors[name].quantities
        values = plain_values(name, given, quantities)
        if not all_below(values, FURTHEST):
            warnings.warn(f"{name}: skipped detections that are not finite", InputWarning, 4)
            values = values[(np.abs(values) < FURTHEST).all(axis=1)]
        placed = ORIGIN if pose is None else level_pose(name, pose)
        return Scan(name, prior.time, values, placed, values.shape[1] > quantities)
