"""The log-odds that a track is an object, and not a false alarm that persists.

A ghost or a false box comes back scan after scan, so likelihood alone takes it for an object. It is
tracked, so that it explains its own detections, and withheld while these log-odds are negative:

    log_odds <- clip(log_odds + 2 sum over scans of weight evidence, -5, 6)

    a scored detection          logit(score) - logit(even_score); a camera's low score counts
                                only as far as nothing stands in front
    a radar's cluster           1 + log(returns), or its odds against being a ghost if less
    a ghost-like one, after     -1 for each look that it was gone, as ghosts come and go
    a camera's clear miss       log(1 - that camera's record with such objects)

Doubt runs out. Once a sensor has followed a track steadily for 3 s it is no ghost, and a camera's
miss counts at most -1. Nothing counts against it if it has moved as well.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import exp, hypot, log
from cython.cimports.lmb_tracker.kernels.views import Indices, Matrix, MutableVector, Vector

from lmb_tracker.common.arrays import Array, Repeated
from lmb_tracker.kernels.ghosts import GHOSTLIKE, odds_against_ghosts
from lmb_tracker.models.attributes.base import NEVER, SENSORS, Attribute, columns
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.attributes.travel import Travel
from lmb_tracker.models.evidence import INDEPENDENT_AFTER, Evidence, Look
from lmb_tracker.models.sensor import SUREST_SCORE

DOUBTS = (
    "",
    "low score",
    "multipath ghost",
    "unseen by a camera",
    "part of a neighbour",
    "never moved",
)
_LOW_SCORE = cython.declare(Py_ssize_t, 1)
_GHOST = cython.declare(Py_ssize_t, 2)
_UNSEEN = cython.declare(Py_ssize_t, 3)
_PART = cython.declare(Py_ssize_t, 4)

LONGEST_DOUBT = 3.0  # s
_HITS_A_MISS = cython.declare(double, 3.0)  # Steadily means in three scans of four.
_LEAST = cython.declare(double, -5.0)
_MOST = cython.declare(double, 6.0)
_GAIN = cython.declare(double, 2.0)
_SCORES_LAST = cython.declare(double, 0.45)  # s
_SURELY_THERE = cython.declare(double, 5.0)  # log-odds of existence
_AGREEMENT = cython.declare(double, 1.0)  # log-odds, when a camera confirms another sensor
# The ghost of an object that gives fewer returns would be under the radar's threshold.
_FEWEST_TO_CAST = cython.declare(double, 3.0)
_MOST_CAUSES = 64
_NO_GHOSTS, _NO_DETECTIONS = Repeated(np.inf), np.empty(0)
_LOOKS_A_GAP = cython.declare(double, 2.0)  # the most that one gap, or a birth, counts against it
_IN_PLAIN_VIEW = cython.declare(double, 0.9)  # exposure
_LEAST_TALL = cython.declare(double, 0.03)  # rad; a camera may well miss what looks smaller


class Credibility(Attribute):
    log_odds = columns()
    doubt = columns()  # the latest cause, as an index into DOUBTS
    run = columns(SENSORS)  # seconds for which each sensor has followed it steadily
    spare_hits = columns(SENSORS)  # that run's hits, less three for each miss
    is_steady = columns()  # whether some sensor's current run has lasted 3 s
    seen_at = columns(blank=NEVER)
    was_withheld = columns()

    is_shared = False

    def weigh(self, evidence: Evidence, attributes: Attributes) -> None:
        for look in evidence.blind_looks:  # A run ends when its track leaves the sensor's view.
            self._follow_runs(look, _NO_DETECTIONS, evidence.log_odds)
        for look in evidence.looks:
            detection_odds = _odds_of_detections(look)
            self._weigh_detections(look, detection_odds, evidence, attributes)
            if look.scan.image and look.sensor.settings.weigh_by_score:
                self._weigh_camera_misses(look, evidence, attributes)
            self._follow_runs(look, detection_odds, evidence.log_odds)
        self._let_doubt_run_out(attributes[Travel].arrival)

    def _let_doubt_run_out(self, arrival: Vector) -> None:
        run: Matrix = self.run
        is_steady: MutableVector = self.is_steady
        log_odds: MutableVector = self.log_odds
        enough: double = LONGEST_DOUBT
        never: double = NEVER
        for track in range(len(arrival)):
            is_steady[track] = False
            for sensor in range(run.shape[1]):
                is_steady[track] = is_steady[track] or run[track, sensor] >= enough
            is_proven: cython.bint = is_steady[track] > 0 and arrival[track] > never
            log_odds[track] = _MOST if is_proven else min(max(log_odds[track], _LEAST), _MOST)

    def _weigh_detections(
        self, look: Look, detection_odds: Vector, evidence: Evidence, attributes: Attributes
    ) -> None:
        match: Indices = look.match
        log_odds: MutableVector = self.log_odds
        doubt: MutableVector = self.doubt
        seen_at: MutableVector = self.seen_at
        is_steady: Vector = self.is_steady
        against_ghosts: Vector = self._odds_against_ghosts(look, evidence, attributes)
        first_newborn: Py_ssize_t = evidence.first_newborn
        is_camera: cython.bint = look.scan.image is not None
        confirms: cython.bint = is_camera and not look.sensor.can_start
        weight: double = look.weight
        period: double = look.period
        time: double = look.scan.time
        a_look: double = max(period, INDEPENDENT_AFTER)
        ghostlike: double = GHOSTLIKE
        no_doubt: double = np.inf
        is_scored: cython.bint = look.scan.score is not None
        shadow: Vector = look.shadow
        for track in range(len(match)):
            if match[track] < 0:
                continue
            change, cause = detection_odds[match[track]] + _AGREEMENT * confirms, _LOW_SCORE
            if is_camera and change < 0.0:  # What is partly hidden scores low.
                change *= 1.0 - shadow[track]
            may_be_ghost: cython.bint = against_ghosts[track] < no_doubt and not is_steady[track]
            if may_be_ghost and against_ghosts[track] < change:
                change, cause = against_ghosts[track], _GHOST
            is_new: cython.bint = track >= first_newborn
            change *= 1.0 if is_new else weight
            if may_be_ghost and (is_new or against_ghosts[track] <= ghostlike):
                change -= min(max(time - seen_at[track] - period, 0.0) / a_look, _LOOKS_A_GAP)
            if is_scored:  # A false box comes back too, so old scores are not added up for ever.
                log_odds[track] *= exp(min(seen_at[track] - time, 0.0) / _SCORES_LAST)
            log_odds[track] = max(log_odds[track] + _GAIN * change, _LEAST)
            seen_at[track] = max(seen_at[track], time)
            if change < 0.0:
                doubt[track] = cause

    def _odds_against_ghosts(self, look: Look, evidence: Evidence, attributes: Attributes) -> Array:
        """Each track's log-odds that its cluster is no ghost; infinite if none could cause one."""
        if not (clusters := look.scan.clusters) or look.scan.beams is not None:
            return _NO_GHOSTS(len(look.match))
        extent, sensor, pose = attributes[Extent], look.sensor, look.scan.pose
        count = extent.count[:, sensor.number]
        causes = self._possible_causes(count, evidence.log_odds, look.exposure)
        if not len(causes):
            return _NO_GHOSTS(len(look.match))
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

    def _possible_causes(self, count: Vector, existence: Vector, exposure: Vector) -> Array:
        """The tracks that are strong enough to have ghosts, and may well be real themselves."""
        log_odds: Vector = self.log_odds
        causes = []
        for track in range(len(count)):
            may_be_real: cython.bint = log_odds[track] > -2.5 and existence[track] > -1.0
            if count[track] >= _FEWEST_TO_CAST and may_be_real and exposure[track] > 0.0:
                causes.append(track)
        return np.array(causes, np.intp)

    def _weigh_camera_misses(self, look: Look, evidence: Evidence, attributes: Attributes) -> None:
        match: Indices = look.match
        exposure: Vector = look.exposure * (1.0 - look.shadow)
        mean: Matrix = evidence.mean
        log_odds: MutableVector = self.log_odds
        doubt: MutableVector = self.doubt
        is_steady: Vector = self.is_steady
        record: Vector = evidence.record.proven()[look.sensor.number]
        profile: Vector = attributes[Classification].profile
        size: Matrix = attributes[Size].metres
        usual_height: double = look.sensor.settings.object_height
        camera_x: double = look.scan.pose.x
        camera_y: double = look.scan.pose.y
        weight: double = look.weight
        for track in range(len(match)):
            if match[track] >= 0 or exposure[track] < _IN_PLAIN_VIEW:
                continue
            distance = hypot(mean[track, 0] - camera_x, mean[track, 1] - camera_y)
            finds = record[cython.cast(Py_ssize_t, profile[track])]
            if finds > 0.0 and (size[track, 2] or usual_height) > _LEAST_TALL * distance:
                change = log(1.0 - finds)
                if is_steady[track]:  # A miss then costs no more than a sighting would add.
                    change = max(change, -_AGREEMENT)
                log_odds[track] += _GAIN * weight * change
                doubt[track] = _UNSEEN

    def _follow_runs(self, look: Look, detection_odds: Vector, existence: Vector) -> None:
        """Extend or end this sensor's runs. A run of 3 s clears low scores and signs of a ghost."""
        match: Indices = look.match
        run: MutableVector = self.run[:, look.sensor.number]
        spare_hits: MutableVector = self.spare_hits[:, look.sensor.number]
        is_steady: Vector = self.is_steady
        doubt: Vector = self.doubt
        log_odds: MutableVector = self.log_odds
        period: double = look.period
        enough: double = LONGEST_DOUBT
        most_spare: double = max(enough / period, _HITS_A_MISS)
        for track in range(len(match)):
            is_hit: cython.bint = match[track] >= 0 and existence[track] > _SURELY_THERE
            run[track] += period
            spare_hits[track] = min(
                spare_hits[track] + (1.0 if is_hit else -_HITS_A_MISS), most_spare
            )
            if spare_hits[track] < 0.0:
                run[track] = spare_hits[track] = 0.0
            if is_hit and run[track] >= enough and not is_steady[track] and doubt[track] != _UNSEEN:
                log_odds[track] = max(log_odds[track], _GAIN * detection_odds[match[track]])

    def verdicts(self, attributes: Attributes) -> tuple[Array, Array]:
        """The log-odds to publish by, and each track's doubt as an index into DOUBTS.

        A track beside a neighbour that moves alike is withheld until their returns show a gap.
        """
        found = self.log_odds.copy(), self.doubt.copy()
        log_odds: MutableVector = found[0]
        doubt: MutableVector = found[1]
        join_odds: Vector = attributes[Extent].join_odds
        is_steady: Vector = self.is_steady
        certain: double = np.inf
        for track in range(len(log_odds)):
            apart = -4.0 * (join_odds[track] + 1.0)
            if join_odds[track] and not is_steady[track] and apart < log_odds[track]:
                log_odds[track], doubt[track] = apart, _PART
            if log_odds[track] >= _MOST:
                log_odds[track] = certain
        return found

    def note_withheld(self, tracks: Array) -> Array:
        """Mark these tracks as withheld, and return those that never were before."""
        new = tracks[self.was_withheld[tracks] == 0]
        self.was_withheld[new] = True
        return new


def _odds_of_detections(look: Look) -> Array:
    """The log-odds that each is real: by its score, or else by its number of returns."""
    scan, sensor = look.scan, look.sensor
    if (odds := sensor.score_odds(scan)) is not None:
        return np.where(scan.score == 1.0, SUREST_SCORE, odds)
    if not scan.clusters:  # A box that nothing vouches for may be false, or a neighbour's.
        return np.full(len(scan.values), _AGREEMENT if scan.image else SUREST_SCORE)
    # Walls give many returns too, so only a moving cluster gains by their number.
    is_moving = np.abs(scan.values[:, -1]) >= sensor.settings.static_speed * scan.has_doppler
    return 1.0 + is_moving * np.log(scan.clusters.count)
