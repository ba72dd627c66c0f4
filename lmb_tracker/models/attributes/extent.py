"""How many returns an object gives each radar, and how they spread round it: a random matrix.

    scatter <- fade scatter + the cluster's sum of squares
    weight  <- fade weight + its number of returns - 1
    spread   = (scatter + 2 prior) / (weight + 2)

The prior is a disc of the cluster radius, widened by the radar's error in azimuth.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import cos, log, sin, sqrt
from cython.cimports.lmb_tracker.kernels.gaussian import agreement_factor
from cython.cimports.lmb_tracker.kernels.geometry import principal_axes
from cython.cimports.lmb_tracker.kernels.views import (
    Indices,
    Matrices,
    Matrix,
    MutableMatrices,
    MutableMatrix,
    MutableVector,
    Vector,
)

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import SENSORS, Attribute, columns
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.evidence import Evidence, Look, Pairs
from lmb_tracker.models.scan import Pose
from lmb_tracker.models.sensor import Sensor

_KEPT_A_LOOK = 0.72
_COUNT_SPREAD = cython.declare(double, 0.8)  # of log(returns), from scan to scan
_WRONG_COUNT = cython.declare(double, 0.05)  # how often a count is an outlier
_PRIOR_RETURNS = cython.declare(double, 2.0)
_ENOUGH_FOR_A_SIZE = cython.declare(double, 8.0)  # returns
_SPAN_STEP = 1.3  # the factor by which one scan moves the median span
_UNIFORM_LENGTH = cython.declare(double, sqrt(12.0))  # standard deviations
# An object is at most so many times the usual width and length of its class, as a lorry is a car's.
_WIDEST, _LONGEST = 1.7, 4.0


class Extent(Attribute):
    count = columns(SENSORS)  # returns a scan, or 0 if it has given none
    strength = columns(SENSORS)  # of its strongest return
    weight = columns()
    scatter = columns(2, 2)  # of position, noise included
    doppler_scatter = columns()
    noise = columns(2, 2)  # the share of a return's scatter that is error in azimuth
    span = columns()  # the running median of its clusters' lengths
    split_odds = columns(3)  # log-odds that it is two objects, for each way to cut it
    join_odds = columns()  # and that it is part of a neighbour; 0 with no neighbour

    def spread(self, sensor: Sensor, tracks: Indices) -> Array:
        """For each track, the covariance of a return's position and Doppler variance (k, 5)."""
        weight: Vector = self.weight
        scatter: Matrices = self.scatter
        noise: Matrices = self.noise
        doppler_scatter: Vector = self.doppler_scatter
        disc: double = (sensor.settings.cluster_radius / 2) ** 2
        of_rate: double = sensor.settings.doppler_noise**2
        found = np.empty((len(tracks), 5))
        spread: MutableMatrix = found
        for row in range(len(tracks)):
            track = tracks[row]
            total = weight[track] + _PRIOR_RETURNS
            for i in range(2):
                for j in range(2):
                    prior = noise[track, i, j] + disc * (i == j)
                    spread[row, 2 * i + j] = (scatter[track, i, j] + _PRIOR_RETURNS * prior) / total
            spread[row, 4] = (doppler_scatter[track] + _PRIOR_RETURNS * of_rate) / total
        return found

    def filling(self, size: Array, yaw: Vector) -> Array:
        """`size` (n, 3), with each unknown length or width filled in from the returns' spread.

        A ghost or a neighbour that shares its cluster for a moment does not move the median span.
        """
        span: Vector = self.span
        weight: Vector = self.weight
        scatter: Matrices = self.scatter
        noise: Matrices = self.noise
        found = size.copy()
        filled: MutableMatrix = found
        for track in range(len(weight)):
            x, y = cos(yaw[track]), sin(yaw[track])
            for side in range(2 if weight[track] > _ENOUGH_FOR_A_SIZE else 0):
                measured = _along(scatter[track], x, y) / weight[track]
                own = max(measured - _along(noise[track], x, y), measured / 4.0, 0.0)
                length = min(_UNIFORM_LENGTH * sqrt(own), span[track])
                filled[track, side] = filled[track, side] or length
                x, y = -y, x
        return found

    def likelihood(self, pairs: Pairs, attributes: Attributes) -> Array | None:
        if not pairs.scan.clusters:
            return None
        tracks: Indices = pairs.track
        detections: Indices = pairs.detection
        usual: Vector = self.count[:, pairs.sensor.number]
        count: Indices = pairs.scan.clusters.count
        found = np.ones(len(tracks))
        factor: MutableVector = found
        for pair in range(len(tracks)):
            if usual[tracks[pair]]:
                more = log((count[detections[pair]] + 1.0) / (usual[tracks[pair]] + 1.0))
                factor[pair] = agreement_factor((more / _COUNT_SPREAD) ** 2, _WRONG_COUNT)
        return found

    def weigh(self, evidence: Evidence, attributes: Attributes) -> None:
        for look in evidence.looks:
            if look.scan.clusters:
                self._take_clusters(look, evidence.mean)
                self._keep_to_size(look, attributes)

    def _take_clusters(self, look: Look, mean: Matrix) -> None:
        clusters, sensor = look.scan.clusters, look.sensor.number
        assert clusters
        match: Indices = look.match
        cluster_count: Indices = clusters.count
        cluster_strength: Vector = clusters.strength
        cluster_scatter: Matrices = clusters.scatter
        cluster_doppler: Vector = clusters.doppler_scatter
        count: MutableVector = self.count[:, sensor]
        strength: MutableVector = self.strength[:, sensor]
        weight: MutableVector = self.weight
        scatter: MutableMatrices = self.scatter
        doppler_scatter: MutableVector = self.doppler_scatter
        noise: MutableMatrices = self.noise
        fade: double = look.fade(_KEPT_A_LOOK)
        angle_noise: double = look.sensor.settings.angle_noise
        span: MutableVector = self.span
        step: double = _SPAN_STEP**look.weight
        radius: double = look.sensor.settings.cluster_radius
        radar_x: double = look.scan.pose.x
        radar_y: double = look.scan.pose.y
        for track in range(len(match)):
            cluster = match[track]
            if cluster < 0:
                continue
            gain = 1.0 - fade if count[track] else 1.0
            count[track] += gain * (cluster_count[cluster] - count[track])
            strength[track] += gain * (cluster_strength[cluster] - strength[track])
            weight[track] = fade * weight[track] + cluster_count[cluster] - 1.0
            doppler_scatter[track] = fade * doppler_scatter[track] + cluster_doppler[cluster]
            for i in range(2):
                for j in range(2):
                    scatter[track, i, j] *= fade
                    scatter[track, i, j] += cluster_scatter[cluster, i, j]
            x = (radar_y - mean[track, 1]) * angle_noise
            y = (mean[track, 0] - radar_x) * angle_noise
            noise[track, 0, 0], noise[track, 1, 1] = x * x, y * y
            noise[track, 0, 1] = noise[track, 1, 0] = x * y
            if cluster_count[cluster] > 1:
                squares = cluster_scatter[cluster, 0, 0] + cluster_scatter[cluster, 1, 1]
                variance = squares / (cluster_count[cluster] - 1.0) - x * x - y * y
                is_longer: cython.bint = _UNIFORM_LENGTH**2 * variance > span[track] ** 2
                span[track] = max(span[track] * (step if is_longer else 1.0 / step), radius)

    def _keep_to_size(self, look: Look, attributes: Attributes) -> None:
        """Cap each extent by its class. Beside a wall it would claim more returns, and grow on."""
        match: Indices = look.match
        weight: Vector = self.weight
        scatter: MutableMatrices = self.scatter
        noise: Matrices = self.noise
        profile: Vector = attributes[Classification].profile
        usual: Matrix = attributes.profiles.size_or_largest
        radius: double = look.sensor.settings.cluster_radius
        widest: double = _WIDEST / _UNIFORM_LENGTH
        longest: double = _LONGEST / _UNIFORM_LENGTH
        matrix = cython.declare(double[4])
        shape = cython.declare(double[4])
        for track in range(len(match)):
            if match[track] < 0:
                continue
            own = cython.cast(Py_ssize_t, profile[track])
            blur = (radius / 2.0) ** 2 + noise[track, 0, 0] + noise[track, 1, 1]
            for place in range(4):
                matrix[place] = scatter[track, place // 2, place % 2]
            principal_axes(shape, matrix)
            across = min(shape[0], weight[track] * max((widest * usual[own, 1]) ** 2, blur))
            along = min(shape[1], weight[track] * max((longest * usual[own, 0]) ** 2, blur))
            x, y = shape[2], shape[3]
            scatter[track, 0, 0] = along * x * x + across * y * y
            scatter[track, 1, 1] = along * y * y + across * x * x
            scatter[track, 0, 1] = scatter[track, 1, 0] = (along - across) * x * y

    def move(self, correction: Pose) -> None:
        turn = correction.rotation(2)
        self.scatter[:], self.noise[:] = turn @ self.scatter @ turn.T, turn @ self.noise @ turn.T

    def join(self, senior: int, junior: int, gap: Array, share: float) -> None:
        """The senior takes in the junior, which lies at `gap` and has `share` of their returns."""
        self.weight[senior] += self.weight[junior] + 1
        between = self.weight[senior] * share * (1 - share) * np.outer(gap, gap)
        self.scatter[senior] += self.scatter[junior] + between
        self.doppler_scatter[senior] += self.doppler_scatter[junior]
        self.count[senior] += self.count[junior]
        self.span[senior] += self.span[junior]

    def split(self, both: list[int], direction: Array) -> None:
        """Two copies of a track become its halves, which lie along this unit vector."""
        squeeze = np.eye(2) - 0.6 * np.outer(direction, direction)
        self.scatter[both] = squeeze @ self.scatter[both[0]] @ squeeze / 2
        for halved in (self.count, self.weight, self.doppler_scatter, self.span):
            halved[both] /= 2
        self.split_odds[both] = 0.0


@cython.cfunc
def _along(matrix: Matrix, x: double, y: double) -> double:
    return matrix[0, 0] * x * x + 2.0 * matrix[0, 1] * x * y + matrix[1, 1] * y * y
