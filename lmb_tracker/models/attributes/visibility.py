"""Whether each sensor can see a track now. Misses come in runs, so many say little more than few.

Each sensor's sight of a track is a two-state Markov chain, and `visible` the chance that it is on:

    with time    d visible / dt = (1 - visible) record / miss_run - visible fading
    detected     visible = 1
    missed       visible <- visible (1 - p) / (1 - visible p),  p = detection_probability exposure

One more chain is for what hides an object from every sensor at once, such as a wall.
"""

from __future__ import annotations

import math

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import exp, expm1, hypot, log
from cython.cimports.lmb_tracker.kernels.views import (
    Indices,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
)

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import NEVER, SENSORS, Attribute, columns
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.attributes.travel import Travel
from lmb_tracker.models.evidence import Evidence, Look, Pairs

# How often an object is lost, each second: by one sensor, and by all at once.
_FADING = cython.declare(double, 0.05)
_HIDING = cython.declare(double, 0.02)
# It is lost more often as it enters a shadow, or the notch in which a radar suppresses what has no
# Doppler: when someone turns, stands or crosses the beam.
_FADING_AT_RISK = cython.declare(double, 0.5)
_NOTCH = 2.0  # times the Doppler noise
_DARKEST = cython.declare(double, 0.7)  # the share of detections that a whole shadow takes away


class Visibility(Attribute):
    visible = columns(SENSORS, blank=1.0)  # given that the track exists
    record = columns(SENSORS, blank=1.0)  # each sensor's detection record for its class
    fading = columns(SENSORS, blank=_FADING)  # how often a second each sensor loses it
    shadow = columns(SENSORS, blank=-1.0)  # the share hidden from each; -1 out of its view
    is_in_view = columns()  # only just seen, or where some sensor last looked
    is_lost = columns()  # published once, but now unseen, and unlikely or out of view
    occluded = columns()  # the probability that it is hidden from all
    is_confirmed = columns()  # only then may it hide, or chance false alarms would linger

    def expect(self, first: int, record: Array) -> None:
        """For the newborn, from row `first` on: a sensor sees one as often as its `record` says."""
        self.visible[first:] = self.record[first:] = record

    def predict(self, interval: double, attributes: Attributes) -> None:
        longest: double = attributes.settings.filter.occlusion_time
        if not longest:
            self.visible[:], self.occluded[:] = self.record, 0.0
            return
        visible: MutableMatrix = self.visible
        occluded: MutableVector = self.occluded
        record: Matrix = self.record
        fading: Matrix = self.fading
        is_confirmed: Vector = self.is_confirmed
        seen_at: Matrix = attributes[Sightings].time
        never: double = NEVER
        lasts, hides = exp(-2.0 * interval / longest), -expm1(-_HIDING * interval)
        for track in range(len(occluded)):
            hidden = occluded[track]
            occluded[track] = hidden * lasts + (1.0 - hidden) * hides * is_confirmed[track]
        sensor: Py_ssize_t
        for sensor, own in enumerate(attributes.settings.sensors.values()):
            may_miss: cython.bint = own.detection_probability < 1
            returns: double = -expm1(-interval / own.miss_run)
            for track in range(len(occluded)):
                stays = exp(-fading[track, sensor] * interval * is_confirmed[track] * may_miss)
                comes_back = (1.0 - visible[track, sensor]) * returns * record[track, sensor]
                visible[track, sensor] = visible[track, sensor] * stays + comes_back
                if not may_miss and seen_at[track, sensor] > never:
                    occluded[track] = 0.0

    def likelihood(self, pairs: Pairs, attributes: Attributes) -> Array | None:
        """Of two tracks in line, a detection is more likely the nearer one's.

        A lost track's gate is so wide that clutter would revive it. So it takes nothing from a
        sensor that could start a track instead: see tracking/stitching.py.
        """
        tracks: Indices = pairs.track
        shadow: Vector = self.shadow[:, pairs.sensor.number]
        is_lost: Vector = self.is_lost
        can_start: cython.bint = pairs.sensor.can_start
        found = np.zeros(len(tracks))
        factor: MutableVector = found
        for pair in range(len(tracks)):
            if not (can_start and is_lost[tracks[pair]]):
                factor[pair] = 1.0 - _DARKEST * max(shadow[tracks[pair]], 0.0)
        return found

    def weigh(self, evidence: Evidence, attributes: Attributes) -> None:
        is_confirmed: MutableVector = self.is_confirmed
        log_odds: Vector = evidence.log_odds
        record: MutableMatrix = self.record
        optimistic: Matrix = evidence.record.optimistic()
        profile: Vector = attributes[Classification].profile
        for look in evidence.looks:
            self._take_look(look)
            self._note_who_may_fade(look, evidence.mean, attributes[Travel].arrival)
        for track in range(len(log_odds)):
            is_confirmed[track] = is_confirmed[track] or log_odds[track] > 0.0
            for sensor in range(len(optimistic)):
                record[track, sensor] = optimistic[sensor, cython.cast(Py_ssize_t, profile[track])]

    def _take_look(self, look: Look) -> None:
        match: Indices = look.match
        exposure: Vector = look.exposure
        visible: MutableVector = self.visible[:, look.sensor.number]
        detectable: double = look.sensor.detectable
        for track in range(len(match)):
            chance = detectable * exposure[track]
            if match[track] >= 0:
                visible[track] = 1.0
            else:
                visible[track] *= (1.0 - chance) / (1.0 - chance * visible[track])

    def _note_who_may_fade(self, look: Look, mean: Matrix, arrival: Vector) -> None:
        own, pose = look.sensor.settings, look.scan.pose
        notch: double = look.scan.has_doppler * max(own.static_speed, _NOTCH * own.doppler_noise)
        if not own.static_speed and math.hypot(*look.scan.ego_velocity) > notch:
            notch = 0.0  # A moving radar sees Doppler in what stands, so it has no notch.
        never: double = NEVER
        radar_x: double = pose.x
        radar_y: double = pose.y
        match: Indices = look.match
        exposure: Vector = look.exposure
        fading: MutableVector = self.fading[:, look.sensor.number]
        is_confirmed: Vector = self.is_confirmed
        axes: Py_ssize_t = look.sensor.motion.axes
        for track in range(len(match)):
            if match[track] >= 0 and is_confirmed[track]:
                x, y = mean[track, 0] - radar_x, mean[track, 1] - radar_y
                receding = x * mean[track, axes] + y * mean[track, axes + 1]
                is_in_notch: cython.bint = abs(receding) < notch * hypot(x, y)
                # A track that has never moved gets no such allowance: it may be leaves in wind.
                risk = 1.0 if is_in_notch and arrival[track] > never else 1.0 - exposure[track]
                fading[track] = _FADING + risk * (_FADING_AT_RISK - _FADING)

    def expect_occlusion(self, looks: list[Look], blind: list[Look], interval: double) -> None:
        """A track that is mostly in shadow, for every sensor that faces it, may well be hidden."""
        shadow: MutableMatrix = self.shadow
        occluded: MutableVector = self.occluded
        is_confirmed: Vector = self.is_confirmed
        sensor: Py_ssize_t
        for look in blind:
            self.shadow[:, look.sensor.number] = -1.0
        for look in looks:
            exposure: Vector = look.exposure
            hidden: Vector = look.shadow
            sensor = look.sensor.number
            for track in range(len(occluded)):
                shadow[track, sensor] = hidden[track] if exposure[track] > 0.5 else -1.0
        for track in range(len(occluded)):
            least = 2.0
            for sensor in range(shadow.shape[1]):
                if shadow[track, sensor] >= 0.0:
                    least = min(least, shadow[track, sensor])
            if is_confirmed[track] and 0.5 < least <= 1.0:
                hides = -expm1(-_FADING_AT_RISK * (2.0 * least - 1.0) * interval)
                occluded[track] += (1.0 - occluded[track]) * hides

    def allow_for_occlusion(self, before: Vector, after: Vector, most: double) -> Array:
        """Soften the window's losses of log-odds, as one occlusion explains every miss.

        The newborn, which come last, have no log-odds `before`. None falls below -`most`.
        """
        occluded: MutableVector = self.occluded
        found = np.empty(len(after))
        log_odds: MutableVector = found
        first_newborn: Py_ssize_t = len(before)
        for track in range(len(after)):
            start = before[track] if track < first_newborn else after[track]
            gain = after[track] - start
            if_exposed = exp(min(max(gain, -600.0), 600.0))
            likelihood = occluded[track] + (1.0 - occluded[track]) * if_exposed
            occluded[track] /= likelihood
            log_odds[track] = max(start + (log(likelihood) if gain < 0.0 else gain), -most)
        return found

    def chance_of_a_miss(self, look: Look) -> Array:
        """The probability that this scan misses each track, given that it exists."""
        visible = self.visible[:, look.sensor.number]
        return 1.0 - look.sensor.detectable * look.exposure * visible

    def note_in_view(self, is_in_view: Array) -> None:
        self.is_in_view[:] = is_in_view

    def note_lost(self, log_odds: Vector, attributes: Attributes) -> None:
        ids: Vector = attributes[Label].id
        is_fresh: Vector = attributes[Sightings].is_fresh
        is_in_view: Vector = self.is_in_view
        is_lost: MutableVector = self.is_lost
        for track in range(len(ids)):
            is_expected: cython.bint = log_odds[track] > 0.0 and is_in_view[track] > 0.0
            is_lost[track] = ids[track] > 0.0 and not (is_fresh[track] > 0.0 or is_expected)

    def regain(self, tracks: Array) -> None:
        """These tracks have been found again, under another label."""
        self.visible[tracks] = np.maximum(self.visible[tracks], self.record[tracks])
