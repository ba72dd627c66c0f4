"""Whether a radar's track is the multipath ghost of another.

An echo that comes by way of a wall or the floor has gone further and lost power. So a ghost lies
beyond its cause, and gives fewer and weaker returns. It either moves as its cause dictates, or
comes and goes. What is weak, but steady and moves on its own, is a small object.
"""

from dataclasses import dataclass

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings

_GHOSTS_SHARE = 0.5  # of its cause's returns, at most
_BRIGHTEST = 1.8  # times their root, as only the brightest parts of a body survive the detour
_FEWEST_TO_CAST = 3.0  # returns; a weaker object's ghost would be under the radar's threshold
# A second trip doubles the range, and a room's wall adds a few metres. Beyond that ghosts fade.
_SECOND_TRIP, _DETOUR, _FADES_OVER = 2.2, 5.0, 2.0
_BODY_DEPTH = 0.5  # m
_MOST_CAUSES = 64
# Log-odds that a scan adds, and the bounds of their sum.
_NO_CAUSE, _ON_ITS_OWN, _MISSED = 3.0, 0.35, -1.0
_A_RETURN_SECOND = 10.0  # at most: where objects give many returns, leaves give a few briefly
_LEAST, _REAL, _SETTLED, _MOST = -3.0, 2.5, 5.0, 30.0
_STRENGTH_GAIN = 0.2


@dataclass
class Multipath(Attribute):
    real_odds: Array  # (n): log-odds that it is no ghost
    is_suspect: Array  # (n): whether a radar has seen it
    last_time: Array  # (n): and when
    strength: Array  # (n, sensors): of its strongest return, smoothed

    is_shared, hears_every_scan = False, True
    doubt = (
        "they look like multipath ghosts; set sensors.NAME.cluster_radius to 0 if each return is "
        "an object"
    )

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Multipath":
        return cls(
            np.zeros(count),
            np.zeros(count, bool),
            np.zeros(count),
            np.zeros((count, len(settings.sensors))),
        )

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return Extent.is_told_by(scan, settings)

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, track, odds = matches.scan, matches.track, self.real_odds
        if scan.count is None:
            odds[track] = np.minimum(odds[track] + _NO_CAUSE, _MOST)
            return
        if not matches.are_newborn:  # Their causes would be missing.
            evidence = _MISSED * (self.is_suspect & (odds < _SETTLED))
            evidence[track] = self._evidence(matches, known[Extent].rate[:, matches.sensor.number])
            np.clip(odds + evidence, _LEAST, _MOST, out=odds)
        if scan.strength is not None:
            ours, latest = self.strength[:, matches.sensor.number], scan.strength[matches.detection]
            ours[track] += np.where(self.is_suspect[track], _STRENGTH_GAIN, 1) * (
                latest - ours[track]
            )
        self.is_suspect[track], self.last_time[track] = True, scan.time

    def _evidence(self, matches: Matches, rate: Array) -> Array | float:
        scan, detection = matches.scan, matches.detection
        assert scan.count is not None and scan.slant is not None
        (cause,) = (
            (rate >= _FEWEST_TO_CAST) & (self.real_odds >= 0) & (matches.log_odds > -1)
        ).nonzero()
        if len(cause) > _MOST_CAUSES:
            cause = cause[np.argsort(-rate[cause])[:_MOST_CAUSES]]
        if not len(cause) or not len(detection):
            return _NO_CAUSE
        near, far = (
            np.hypot(*(matches.mean[cause, :2] - scan.pose[:2]).T),
            scan.slant[detection, None],
        )
        beyond = np.maximum(far - np.maximum(_SECOND_TRIP * near, near + _DETOUR), 0) / _FADES_OVER
        most = np.minimum(_GHOSTS_SHARE * rate[cause], _BRIGHTEST * np.sqrt(rate[cause]))
        most = most * np.exp(-(beyond**2))
        most *= cause != matches.track[:, None]
        odds = np.log(scan.count[detection, None] / np.maximum(most, 1e-9))
        odds = np.where(most < 0.5, _NO_CAUSE, np.minimum(odds, -_MISSED))
        if (odds < _ON_ITS_OWN).any():
            is_own = (far < near + _BODY_DEPTH) | ~_moves_with(matches, cause)
            if scan.strength is not None:
                is_own |= (
                    scan.strength[detection, None] > self.strength[cause, matches.sensor.number]
                )
            odds = np.where(is_own, np.maximum(odds, _ON_ITS_OWN), odds)
        returns = scan.count[detection] * np.maximum(scan.time - self.last_time[matches.track], 0)
        return np.clip(odds.min(axis=1), _MISSED, _A_RETURN_SECOND * returns)

    def plausibility(self) -> Array:
        return np.where(self.is_suspect, 40 * (self.real_odds - _REAL), 30.0)


def _moves_with(matches: Matches, cause: Array) -> Array:
    """Whether each track's range rate is one that an echo of each cause could have."""
    axes, origin = matches.sensor.motion.axes, complex(*matches.scan.pose[:2])
    place = matches.mean[:, 0] + 1j * matches.mean[:, 1] - origin + 1e-9
    velocity = matches.mean[:, axes] + 1j * matches.mean[:, axes + 1]
    ours, theirs = place[matches.track, None], place[cause]
    rate = (velocity * place.conj()).real / np.abs(place)
    # Its image in a wall half way between them.
    normal = np.exp(1j * np.angle(ours - theirs))
    mirrored = (-(normal**2) * velocity[cause].conj() * ours.conj()).real / np.abs(ours)
    # A path out by one way and back by the other has the mean of their rates.
    paths = np.broadcast_arrays(rate[cause], rate[cause] * np.abs(ours / theirs), mirrored)
    slack = matches.sensor.settings.doppler_noise
    told = rate[matches.track, None]
    return (told > np.minimum.reduce(paths) - slack) & (told < np.maximum.reduce(paths) + slack)
