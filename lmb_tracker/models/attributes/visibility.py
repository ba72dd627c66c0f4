"""Whether each sensor can see a track now. Misses come in runs, so many say little more than few.

Each sensor's sight is a two-state Markov chain. One more chain is for what hides an object from
every sensor at once, such as a wall.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

_HIDES_A_SECOND = 0.05
_WHOLLY_HIDES_A_SECOND = 0.02
# Radars suppress what has no Doppler, so they often lose someone who turns or stands.
_STOPPING, _FADES_A_SECOND = 0.7, 0.5
# A hidden object is looked for this far from its path, and a share of the path's length further.
_STRAY, _STRAY_A_METRE = 0.5, 0.25
_HIDDEN_IF_BEHIND = 0.1
_NOISE_SIGMAS = 3.0
_BRIEFLY = 0.35


@dataclass
class Visibility(Attribute):
    visible: Array  # (n, sensors): probability, given that the track exists
    occluded: Array  # (n): probability that it is hidden from them all
    is_confirmed: Array  # only then can it hide; a chance pair of false alarms must not linger
    misses: Array  # (n): scans of any sensor since it was last seen
    last_time: Array
    last_place: Array  # (n, 2)
    is_exposed: Array  # (n, sensors): whether it last had a clear line of sight to it
    is_stopping: Array  # (n, sensors): whether a radar last saw it nearly at rest

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Visibility":
        visible, zeros = np.ones((count, len(settings.sensors))), np.zeros(count)
        return cls(
            visible,
            zeros,
            zeros > 0,
            zeros.copy(),
            np.full(count, NEVER),
            np.zeros((count, 2)),
            visible > 0,
            visible < 0,
        )

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return settings.birth.model != "sites"

    def predicted(self, interval: float, settings: Settings) -> "Visibility":
        if not (longest := settings.filter.occlusion_time):
            return replace(self, visible=np.ones(self.visible.shape), occluded=0 * self.occluded)
        sensors = settings.sensors.values()
        runs, may_miss = np.array(
            [(own.miss_run, own.detection_probability < 1) for own in sensors]
        ).T
        hazard = np.where(self.is_stopping, _FADES_A_SECOND, _HIDES_A_SECOND)
        stays = np.exp(hazard * self.is_confirmed[:, None] * (-interval * may_miss))
        visible = self.visible * stays - (1 - self.visible) * np.expm1(-interval / runs)
        hides = -math.expm1(-_WHOLLY_HIDES_A_SECOND * interval) * may_miss.min()
        occluded = self.occluded * math.exp(-2 * interval / longest)
        occluded += (1 - self.occluded) * self.is_confirmed * hides
        return Visibility(
            visible,
            occluded,
            self.is_confirmed,
            self.misses,
            self.last_time,
            self.last_place,
            self.is_exposed,
            self.is_stopping,
        )

    def moved(self, correction: Pose) -> "Visibility":
        return replace(self, last_place=correction.to_world(self.last_place))

    def detectability(self, scan: Scan, sensor: Sensor, known: Attributes) -> Array:
        return self.visible[:, sensor.number]

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        """Unseen, an object went on, slowed or stopped. One far from that path is another."""
        scan, sensor = pairs.scan, pairs.sensor
        unseen = self.is_confirmed & (self.last_time < scan.time - _BRIEFLY) & (self.misses > 1)
        if not (asked := unseen[pairs.track].nonzero()[0]).size:
            return None
        track, detection = pairs.track[asked], pairs.detection[asked]
        now = pairs.mean[track, : sensor.motion.axes]
        then = np.column_stack([self.last_place[track], now[:, 2:]])
        stray = _STRAY + _STRAY_A_METRE * np.linalg.norm(now - then, axis=1)
        now, then, model = scan.pose.to_sensor(now), scan.pose.to_sensor(then), sensor.model
        predicted = model.measure(now)
        path, error = model.measure(then) - predicted, scan.geometry[detection] - predicted
        for angle in model.angles:
            path[:, angle], error[:, angle] = (
                wrap_angle(path[:, angle]),
                wrap_angle(error[:, angle]),
            )
        variance = np.einsum("mii->mi", sensor.noise(scan))[:, : sensor.quantities]
        allowed = _NOISE_SIGMAS * np.sqrt(variance[detection] if len(variance) > 1 else variance)
        allowed = np.hypot(allowed, stray[:, None] * np.linalg.norm(model.jacobian(now), axis=2))
        path, error = path / allowed, error / allowed
        share = np.clip((path * error).sum(axis=1) / ((path**2).sum(axis=1) + 1e-12), 0, 1)
        factor = np.ones(len(pairs.track))
        factor[asked] = ((error - share[:, None] * path) ** 2).sum(axis=1) < 1
        return factor

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, sensor, track = matches.scan, matches.sensor, matches.track
        if len(track) < len(self.visible):
            self.miss(sensor, matches.share_seen)
        if (size := known.get(Size)) and not matches.are_newborn:
            self._look_behind(matches, size, known)
        self.visible[track, sensor.number] = 1.0
        self.last_time[track], self.last_place[track] = scan.time, matches.mean[track, :2]
        if scan.has_doppler and math.hypot(*scan.ego_velocity) < _STOPPING:
            speed = np.hypot(*matches.mean[track, sensor.motion.axes :][:, :2].T)
            self.is_stopping[track, sensor.number] = (speed < _STOPPING) & self.is_confirmed[track]
        self.misses += 1
        self.misses[track] = 0
        self.is_confirmed |= matches.log_odds > 0

    def _look_behind(self, matches: Matches, size: Size, known: Attributes) -> None:
        """One that stands behind another, for every sensor, is likely to be hidden."""
        exposed, pose = self.is_exposed[:, matches.sensor.number], matches.scan.pose
        is_missed = self.is_confirmed.copy()
        exposed[:], is_missed[matches.track] = True, False
        front = matches.track[matches.log_odds[matches.track] > 0]
        if not (len(front) and is_missed.any()):
            return
        azimuth, wide = size.projected(matches.mean, pose, known).T[:2]
        distance = np.hypot(*(matches.mean[:, :2] - pose[:2]).T)
        aside = np.abs(wrap_angle(azimuth[is_missed, None] - azimuth[front]))
        covers = (aside < wide[front] / 2 + wide[is_missed, None] / 4) & (
            distance[is_missed, None] > distance[front]
        )
        exposed[is_missed] = ~covers.any(axis=1)
        is_behind = ~self.is_exposed.any(axis=1) & bool(known.settings.filter.occlusion_time)
        self.occluded[is_behind] = np.maximum(self.occluded[is_behind], _HIDDEN_IF_BEHIND)

    def miss(self, sensor: Sensor, share: Array | None) -> Array:
        """Take in that the sensor missed every track. Returns the probability of each miss."""
        detectable, missed = sensor.detection_probability(len(self.visible), share)
        evidence = 1 - detectable * self.visible[:, sensor.number]
        self.visible[:, sensor.number] *= missed / evidence
        return evidence

    def allowing_for_occlusion(self, gain: Array) -> Array:
        """Gains in log-odds of the first tracks, given that one occlusion explains every miss."""
        occluded = self.occluded[: len(gain)]
        evidence = occluded + (1 - occluded) * np.exp(np.clip(gain, -600, 600))
        occluded /= evidence
        return np.where(gain < 0, np.log(evidence), gain)
