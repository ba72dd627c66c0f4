"""The log-odds that a track is an object, and not a false alarm that persists.

A ghost or a false box comes back scan after scan, so likelihood alone takes it for an object. It is
tracked, so that it explains its own detections, and withheld while these log-odds are negative:

    log_odds <- clip(log_odds + sum over scans of weight testimony, -6, 6)

    a scored detection       2 (logit(score) - logit(even_score))
    a radar's cluster        2 min(1 + log(returns), its odds against being a ghost)
    a camera's clear miss    2 log(1 - that camera's record with such objects)

Doubt runs out, as ghosts do not last. Once a sensor has followed a track steadily for 3 s, only
low scores count against it; and nothing does once it has moved as well.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import hypot, log
from cython.cimports.lmb_tracker.kernels.views import Indices, Matrix, MutableVector, Vector

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.ghosts import odds_against_ghosts
from lmb_tracker.models.attributes.base import NEVER, SENSORS, Attribute, columns
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.attributes.travel import Travel
from lmb_tracker.models.evidence import Evidence, Look
from lmb_tracker.models.sensor import SUREST_SCORE

DOUBTS = ("", "low score", "multipath ghost", "unseen by a camera", "part of a neighbour")
_LOW_SCORE = cython.declare(Py_ssize_t, 1)
_GHOST = cython.declare(Py_ssize_t, 2)
_UNSEEN = cython.declare(Py_ssize_t, 3)
_PART = 4

LONGEST_DOUBT = 3.0  # s
_HITS_A_MISS = cython.declare(double, 3.0)  # Steadily means in three scans of four.
_MOST = cython.declare(double, 6.0)
_GAIN = cython.declare(double, 2.0)
_AGREEMENT = cython.declare(double, 1.0)  # that a camera finds what another sensor has found
_FEWEST_TO_CAST = 3.0  # returns; a weaker object's ghost would be under the radar's threshold
_MOST_CAUSES = 64
_BORN_BESIDE_A_CAUSE = cython.declare(double, -2.5)
_IN_PLAIN_VIEW = cython.declare(double, 0.9)  # exposure
_LEAST_TALL = cython.declare(double, 0.03)  # rad; a camera may well miss what looks smaller


class Credibility(Attribute):
    log_odds = columns()
    doubt = columns()  # the latest cause, as a place in DOUBTS
    run = columns(SENSORS)  # seconds for which each sensor has followed it steadily
    spare_hits = columns(SENSORS)  # in that run, beyond those that make up for its misses
    is_steady = columns()  # whether any run has lasted
    was_withheld = columns()

    is_shared = False

    def weigh(self, evidence: Evidence, known: Attributes) -> None:
        for look in evidence.looks:
            told = _odds_of_detections(look)
            self._hear_detections(look, told, evidence, known)
            if look.scan.image and look.sensor.settings.weigh_by_score:
                self._hear_silence(look, evidence, known)
            self._follow_runs(look, told)
        is_proven = (self.is_steady > 0) & (known[Travel].arrival > NEVER)
        self.log_odds[:] = np.where(is_proven, _MOST, self.log_odds.clip(-_MOST, _MOST))

    def _hear_detections(
        self, look: Look, told: Vector, evidence: Evidence, known: Attributes
    ) -> None:
        match: Indices = look.match
        exposure: Vector = look.exposure
        log_odds: MutableVector = self.log_odds
        doubt: MutableVector = self.doubt
        is_steady: Vector = self.is_steady
        ghost_odds = self._odds_against_ghosts(look, evidence, known)
        has_causes: cython.bint = ghost_odds is not None
        against_ghosts: Vector = ghost_odds if has_causes else exposure
        first_newborn: Py_ssize_t = evidence.first_newborn
        confirms: cython.bint = look.scan.image is not None and not look.sensor.can_start
        weight: double = look.weight
        for track in range(len(match)):
            may_be_ghost: cython.bint = has_causes and not is_steady[track]
            if match[track] >= 0:
                testimony, cause = told[match[track]], _LOW_SCORE
                if confirms:
                    testimony += _AGREEMENT
                if may_be_ghost and against_ghosts[track] < testimony:
                    testimony, cause = max(against_ghosts[track], -1.0), _GHOST
                if may_be_ghost and track >= first_newborn:
                    testimony, cause = _BORN_BESIDE_A_CAUSE / _GAIN, _GHOST
            elif may_be_ghost and log_odds[track] < _MOST / 2.0:  # Ghosts come and go.
                testimony, cause = -exposure[track], _GHOST
            else:
                continue
            log_odds[track] += _GAIN * testimony * (1.0 if track >= first_newborn else weight)
            if testimony < 0.0:
                doubt[track] = cause

    def _odds_against_ghosts(
        self, look: Look, evidence: Evidence, known: Attributes
    ) -> Array | None:
        """None if this radar sees nothing that is strong enough to have a ghost."""
        if not (clusters := look.scan.clusters):
            return None
        extent, sensor, pose = known[Extent], look.sensor, look.scan.pose
        count = extent.count[:, sensor.number]
        may_cast = (count >= _FEWEST_TO_CAST) & (self.log_odds > -2.5) & (evidence.log_odds > -1)
        (causes,) = (may_cast & (look.exposure > 0)).nonzero()
        if not len(causes):
            return None
        if len(causes) > _MOST_CAUSES:
            causes = causes[np.argsort(-count[causes])[:_MOST_CAUSES]]
        axes = sensor.motion.axes
        return odds_against_ghosts(
            evidence.mean.take((0, 1, axes, axes + 1), 1) - (pose.x, pose.y, 0, 0),
            count,
            extent.strength[:, sensor.number],
            causes,
            look.match,
            clusters.count,
            clusters.slant,
            clusters.strength,
            sensor.settings.cluster_radius,
            sensor.settings.doppler_noise,
        )

    def _hear_silence(self, look: Look, evidence: Evidence, known: Attributes) -> None:
        match: Indices = look.match
        exposure: Vector = look.exposure
        mean: Matrix = evidence.mean
        log_odds: MutableVector = self.log_odds
        doubt: MutableVector = self.doubt
        is_steady: Vector = self.is_steady
        record: Vector = evidence.record.earned()[look.sensor.number]
        profile: Vector = known[Classification].profile
        size: Matrix = known[Size].metres
        usual_height: double = look.sensor.settings.object_height
        camera_x: double = look.scan.pose.x
        camera_y: double = look.scan.pose.y
        weight: double = look.weight
        for track in range(len(match)):
            if match[track] >= 0 or exposure[track] < _IN_PLAIN_VIEW or is_steady[track]:
                continue
            distance = hypot(mean[track, 0] - camera_x, mean[track, 1] - camera_y)
            finds = record[cython.cast(Py_ssize_t, profile[track])]
            if finds > 0.0 and (size[track, 2] or usual_height) > _LEAST_TALL * distance:
                log_odds[track] += _GAIN * weight * log(1.0 - finds)
                doubt[track] = _UNSEEN

    def _follow_runs(self, look: Look, told: Vector) -> None:
        """A run ends when its misses outweigh its hits. When one has lasted, old doubts go."""
        match: Indices = look.match
        exposure: Vector = look.exposure
        run: MutableVector = self.run[:, look.sensor.number]
        spare_hits: MutableVector = self.spare_hits[:, look.sensor.number]
        is_steady: MutableVector = self.is_steady
        log_odds: MutableVector = self.log_odds
        period: double = look.period
        enough: double = LONGEST_DOUBT - period / 2
        for track in range(len(match)):
            if match[track] < 0:
                run[track] += period * exposure[track]
                spare_hits[track] -= _HITS_A_MISS * exposure[track]
                if spare_hits[track] < 0.0:
                    run[track] = spare_hits[track] = 0.0
                continue
            run[track] += period
            spare_hits[track] += 1.0
            if run[track] > enough and spare_hits[track] > 1.0 and not is_steady[track]:
                is_steady[track] = True
                log_odds[track] = max(log_odds[track], _GAIN * told[match[track]])

    def verdicts(self, known: Attributes) -> tuple[Array, Array]:
        """The log-odds to publish by, and each track's doubt as a place in DOUBTS.

        Beside a neighbour that moves as it does, a gap must first show between their returns.
        """
        join_odds = known[Extent].join_odds
        apart = np.where((join_odds != 0) & (self.is_steady == 0), -4 * (join_odds + 1), _MOST)
        return np.minimum(self.log_odds, apart), np.where(apart < self.log_odds, _PART, self.doubt)

    def note_withheld(self, tracks: Array) -> Array:
        """Returns those that had not been before."""
        new = tracks[self.was_withheld[tracks] == 0]
        self.was_withheld[new] = True
        return new


def _odds_of_detections(look: Look) -> Array:
    """The log-odds that each is real: by its score, or else by its number of returns."""
    scan, sensor = look.scan, look.sensor
    if (odds := sensor.score_odds(scan)) is not None:
        return np.where(scan.score == 1.0, SUREST_SCORE, odds)
    if not scan.clusters:
        return np.full(len(scan.values), SUREST_SCORE)
    # Walls give many returns too.
    is_moving = np.abs(scan.values[:, -1]) >= sensor.settings.static_speed * scan.has_doppler
    return 1.0 + is_moving * np.log(scan.clusters.count)
