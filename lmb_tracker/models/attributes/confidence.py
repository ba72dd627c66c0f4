"""Whether the detectors believe in a track.

A false box comes back scan after scan, as the thing that fools the detector stays there. So
repeating it proves nothing: each sensor has one opinion, which is a running mean of its scores.
A camera that sees nothing where it has a clear view has an opinion too.
"""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.models import classes
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches
from lmb_tracker.models.attributes.sightings import NEVER
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

_MEMORY, _MOST_GAIN = 0.45, 0.5  # s, and of one scan
_SURE = 3.0  # log-odds, as of a detector that gives no score
_ONE_RETURN = 1.0
_REFUTED = -2.5
_AGREEMENT = 1.0  # that two sensors find something in one place
_STEEPNESS = 4.0
_LEAST_TALL = 0.03  # rad; a camera may well miss what looks smaller
_CAMERA_WORKS_FOR = 2.0  # s after it last had a box; it may be dark or covered since


@dataclass
class Confidence(Attribute):
    opinion: Array  # (n, sensors): log-odds
    samples: Array  # (n, sensors)
    scanned: Array  # (n, sensors): when it last did
    camera_worked: Array  # (n, sensors): when it last had any box

    is_shared, hears_every_scan = False, True
    doubt = (
        "their scores are weak, or a camera refutes them; lower sensors.NAME.even_score, or turn "
        "off weigh_by_score"
    )

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Confidence":
        shape = count, len(settings.sensors)
        return cls(np.zeros(shape), np.zeros(shape), np.full(shape, NEVER), np.full(shape, NEVER))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return (
            scan.score is not None or scan.image_box is not None
        ) and settings.birth.model != "sites"

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, sensor, track = matches.scan, matches.sensor, matches.track
        told = np.full(len(track), _SURE)
        if (odds := sensor.score_odds(scan)) is not None:
            told = np.where(scan.score == 1, _SURE, odds)[matches.detection]
        elif scan.count is not None:
            # Walls give many returns too.
            is_moving = (
                np.abs(scan.values[:, -1]) >= sensor.settings.static_speed * scan.has_doppler
            )
            told = (_ONE_RETURN + np.log(scan.count) * is_moving)[matches.detection]
        if scan.image_box is not None:
            others = self.samples[track].sum(axis=1) > self.samples[track, sensor.number]
            told += _AGREEMENT * others
            if len(scan.values):
                self.camera_worked[:, sensor.number] = scan.time
            if sensor.settings.weigh_by_score:
                self._hear(matches, self._refuted(matches, known), _REFUTED)
        self._hear(matches, track, told)
        self.scanned[:, sensor.number] = scan.time

    def _hear(self, matches: Matches, track: Array, told: Array | float) -> None:
        if not len(track):
            return
        at = track, matches.sensor.number
        self.samples[at] = samples = self.samples[at] + 1
        gain = -np.expm1(np.minimum(self.scanned[at] - matches.scan.time, 0.0) / _MEMORY)
        gain = np.minimum(np.maximum(gain, 1 / (samples + 1)), _MOST_GAIN)
        self.opinion[at] += gain * (told - self.opinion[at])

    def _refuted(self, matches: Matches, known: Attributes) -> Array:
        """Tracks that the camera did not see, though they were large enough and behind no box."""
        scan, sensor, size = matches.scan, matches.sensor, known[Size]
        assert scan.image_box is not None
        if len(matches.track) == len(matches.mean):
            return matches.track[:0]
        share = matches.share_seen
        is_clear = self.camera_worked[:, sensor.number] > scan.time - _CAMERA_WORKS_FOR
        is_clear &= True if share is None else share > 0.9
        is_clear[matches.track] = False
        points = scan.pose.to_sensor(matches.mean[:, :2])
        height = np.where(size.has_box, size.metres[:, 2], classes.HEIGHT[classes.PERSON])
        tall = height / np.maximum(np.hypot(*points.T), 0.1)
        (track,) = np.nonzero(is_clear & (tall > _LEAST_TALL))
        azimuth, wide, top, bottom = scan.image_box.T
        aside = wrap_angle(np.arctan2(points[track, 1], points[track, 0])[:, None] - azimuth)
        is_hidden = (np.abs(aside) < wide / 2) & (top - bottom > tall[track, None] * 0.8)
        return track[~is_hidden.any(axis=1)]

    def plausibility(self) -> Array:
        return np.where(self.samples.any(axis=1), _STEEPNESS * self.opinion.sum(axis=1), 30.0)
