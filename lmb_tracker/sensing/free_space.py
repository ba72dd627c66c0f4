"""Tell what moves with no Doppler: it stands where the sensor lately saw free space."""

import math
from collections import deque

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.tally import Tally
from lmb_tracker.kernels import beams
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.models.scan import MOVING, Pose, Scan
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.mounting import Mounting
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.sensing.static_map import StaticMap
from lmb_tracker.sensing.sweep import Sweep

_SWEEPS = 12  # that are remembered, spread over `free_space_time`
_MOST_BINS = 720
_HEADING_ERROR = 0.01  # rad, between two sweeps


class FreeSpace:
    def __init__(self, name: str, tally: Tally) -> None:
        self._name, self._tally = name, tally
        self._sweeps: deque[tuple[float, Pose, Array]] = deque(maxlen=_SWEEPS)
        self._static_map: StaticMap | None = None

    def sort(
        self,
        scan: Scan,
        found: Detections,
        reading: Reading,
        mounting: Mounting,
        own: SensorSettings,
    ) -> None:
        """Mark which of the scan's returns move. `found` has their levelled points."""
        if scan.has_doppler or not (scan.returns and own.cluster_radius):
            advice = (
                f"sensors.{self._name}.free_space_time has no effect; it needs ranges, a "
                "cluster_radius and no Doppler"
            )
            self._tally.count("scans with no free space", advice=advice)
            return
        pose = reading.odometry.inverse().after(scan.pose) if reading.odometry else scan.pose
        reach = _reach(found, mounting)
        if self._sweeps and (
            scan.time < self._sweeps[-1][0] or len(reach) != len(self._sweeps[-1][2])
        ):
            self._sweeps.clear()
        is_moving = np.zeros(len(found), bool)
        if self._sweeps:
            margin = own.cluster_radius / 4 + _HEADING_ERROR * lengths(found.points)
            poses = np.array([(one.x, one.y, one.yaw) for _, one, _ in self._sweeps])
            earlier = np.array([one for _, _, one in self._sweeps])
            free, occupied, _ = beams.votes(
                pose.to_world(found.points), margin, poses, earlier, 1.0
            )
            is_moving = free > occupied
        if not self._sweeps or scan.time >= self._sweeps[-1][0] + own.free_space_time / _SWEEPS:
            self._sweeps.append((scan.time, pose, reach))
        self._static_map = self._static_map or StaticMap(own)
        since = scan.returns.static_since = np.full(len(found), MOVING)
        since[~is_moving] = self._static_map.since(
            found.points.compress(~is_moving, 0), pose, scan.time
        )


def _reach(found: Detections, mounting: Mounting) -> Array:
    if isinstance(found, Sweep) and (fan := found.fan):
        bins = min(max(int(2 * math.pi / (1.1 * fan.step + 1e-9)), 8), _MOST_BINS)
        ends = fan.ends.dot(mounting.rotation.T)
        return beams.binned(ends, fan.has_echo.view(np.uint8)[:, None], bins)
    return beams.binned(found.points, np.ones((len(found), 1), np.uint8), _MOST_BINS)
