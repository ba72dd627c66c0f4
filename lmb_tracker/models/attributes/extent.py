"""How many returns an object gives each radar, and how they spread round it: a random matrix."""

from dataclasses import dataclass, replace

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs, likeness
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

_FADE = 0.85  # a scan in which it is seen
_COUNT_SPREAD, _ODD_COUNT = 0.8, 0.05  # of the logarithm
_PRIOR_RETURNS = 2.0
_A_STEP, _FIRST_STEP_AFTER = 0.5, 0.5  # m, and s; until then its place is settling
_NOT_YET = -NEVER  # What has never moved has not stopped, and may be part of a wall.
_UNIFORM_LENGTH = 12**0.5  # standard deviations
_ENOUGH_FOR_A_SIZE = 8.0
_LARGEST = np.array([3.0, 18.0]) / _UNIFORM_LENGTH  # a lorry with its trailer


@dataclass
class Extent(Attribute):
    rate: Array  # (n, sensors): returns a scan, or 0 if it has given none
    weight: Array  # (n): the fading number of returns in the two sums below
    scatter: Array  # (n, 2, 2): of position, noise included
    doppler_scatter: Array  # (n)
    noise: Array  # (n, 2, 2): the share of a return's scatter that is error in azimuth
    place: Array  # (n, 2): where it last came to
    arrival: Array  # (n): and when
    split_odds: Array  # (n, 3): log-odds that it is two objects, for each way to cut it
    join_odds: Array  # (n): and that they are part of a neighbour's; 0 with no neighbour

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Extent":
        return cls(
            np.zeros((count, len(settings.sensors))),
            np.zeros(count),
            np.zeros((count, 2, 2)),
            np.zeros(count),
            np.zeros((count, 2, 2)),
            np.zeros((count, 2)),
            np.full(count, _NOT_YET),
            np.zeros((count, 3)),
            np.zeros(count),
        )

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.count is not None and settings.birth.model != "sites"

    def moved(self, correction: Pose) -> "Extent":
        turn = correction.rotation(2)
        scatter, noise = turn @ self.scatter @ turn.T, turn @ self.noise @ turn.T
        return replace(self, scatter=scatter, noise=noise, place=correction.to_world(self.place))

    def spread(self, sensor: Sensor) -> tuple[Array, Array]:
        """The covariance of a return's position (n, 2, 2), and the variance of its range rate."""
        own, total = sensor.settings, self.weight + _PRIOR_RETURNS
        prior = self.noise + np.eye(2) * (own.cluster_radius / 2) ** 2
        doppler = self.doppler_scatter + _PRIOR_RETURNS * own.doppler_noise**2
        return (self.scatter + _PRIOR_RETURNS * prior) / total[:, None, None], doppler / total

    def footprint(self, yaw: Array) -> Array:
        """Length and width (n, 2) of the even spread that would scatter so; 0 with few returns."""
        ahead = np.column_stack([np.cos(yaw), np.sin(yaw)])
        axes = np.stack([ahead, ahead[:, ::-1] * (-1, 1)], axis=1)
        scatter = self.scatter / np.maximum(self.weight, 1e-9)[:, None, None]
        measured, noise = np.einsum(
            "nai,knij,naj->kna", axes, np.array([scatter, self.noise]), axes
        )
        sides = _UNIFORM_LENGTH * np.sqrt(np.maximum(measured - noise, np.maximum(measured, 0) / 4))
        return sides * (self.weight > _ENOUGH_FOR_A_SIZE)[:, None]

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        if pairs.scan.count is None:
            return None
        rate, count = self.rate[pairs.track, pairs.sensor.number], pairs.scan.count[pairs.detection]
        ratio = np.where(rate > 0, (count + 1) / (rate + 1), 1.0)
        return likeness((np.log(ratio) / _COUNT_SPREAD) ** 2, _ODD_COUNT)

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, track, detection = matches.scan, matches.track, matches.detection
        assert (
            scan.count is not None and scan.scatter is not None and scan.doppler_scatter is not None
        )
        count, rate = scan.count[detection], self.rate[:, matches.sensor.number]
        rate[track] = np.where(rate[track] > 0, _FADE * rate[track] + (1 - _FADE) * count, count)
        self.weight[track] = _FADE * self.weight[track] + count - 1
        self.scatter[track] = _FADE * self.scatter[track] + scan.scatter[detection]
        self._keep_to_size(track, matches.sensor.settings.cluster_radius)
        self.doppler_scatter[track] = (
            _FADE * self.doppler_scatter[track] + scan.doppler_scatter[detection]
        )
        position = matches.mean[track, :2]
        across = (position - scan.pose[:2])[:, ::-1] * (-1, 1) * matches.sensor.settings.angle_noise
        self.noise[track] = across[:, :, None] * across[:, None, :]
        is_young = scan.time - known[Label].birth_time[track] < _FIRST_STEP_AFTER
        young = track[is_young | matches.are_newborn]
        self.place[young] = matches.mean[young, :2]
        is_shown = np.abs(scan.values[detection, -1]) >= matches.sensor.settings.static_speed
        is_shown |= self.arrival[track] != _NOT_YET
        has_moved = track[is_shown & (np.hypot(*(position - self.place[track]).T) > _A_STEP)]
        self.place[has_moved], self.arrival[has_moved] = matches.mean[has_moved, :2], scan.time

    def _keep_to_size(self, track: Array, radius: float) -> None:
        """Among walls, a track that claims more returns grows, and so claims yet more."""
        most, scatter = np.maximum(_LARGEST, radius / 2) ** 2, self.scatter[track]
        if (scatter[:, 0, 0] + scatter[:, 1, 1] > most[0] * self.weight[track]).any():
            sums, axes = np.linalg.eigh(scatter)
            sums = np.minimum(sums, most * self.weight[track, None])
            self.scatter[track] = (axes * sums[:, None]) @ axes.swapaxes(1, 2)

    def plausibility(self) -> Array:
        """Beside a neighbour that moves as it does, a gap must first show between them."""
        return np.where(self.join_odds == 0, 30.0, -4 * (self.join_odds + 1.0))
