"""What detectors have called a track: fading votes for its names, and for its profile.

    votes[class] <- fade votes[class] + the detector's score for that class

Class names are compared within one detector, as two may have different sets of them. Between
detectors only profiles are compared, by `Profiles.confusion`.
"""

from __future__ import annotations

from operator import itemgetter

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.lmb_tracker.kernels.views import (
    IndexMatrix,
    Indices,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
)

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.base import NEVER, SENSORS, Attribute, columns
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.evidence import Evidence, Look, Pairs

_SLOTS = cython.declare(Py_ssize_t, 4)
_KEPT_A_LOOK = 0.96
_IN_SIGHT_FOR = 1.0  # s
_RENAMED = cython.declare(double, 0.02)  # how often a detector gives an object another name


class Classification(Attribute):
    names = columns(_SLOTS, blank="")  # each class as the detector first spelt it
    class_ids = columns(_SLOTS)
    votes = columns(_SLOTS)
    named_at = columns(SENSORS, blank=NEVER)
    profile = columns()  # the row of `Profiles` that leads the vote
    lead = columns()  # its lead, in votes

    def profiles(self) -> Array:
        return self.profile.astype(np.intp)

    def may_be_one(self, ours: Array, theirs: Array) -> Array:
        """Whether these pairs of tracks have the same profile, or one has none."""
        one, other = self.profile[ours], self.profile[theirs]
        return (one == other) | (one * other == 0)

    def is_in_sight(self, time: float) -> Array:
        """Whether each detector has lately had a box for it [track, sensor]."""
        return self.named_at > time - _IN_SIGHT_FOR

    def likelihood(self, pairs: Pairs, attributes: Attributes) -> Array | None:
        scan = pairs.scan
        if scan.profile is None:
            return None
        tracks: Indices = pairs.track
        detections: Indices = pairs.detection
        profile: Vector = self.profile
        detected_profile: Indices = scan.profile
        confusion: Matrix = attributes.profiles.confusion
        class_ids: Matrix = self.class_ids
        named_at: Vector = self.named_at[:, pairs.sensor.number]
        detected_id: Indices = scan.classes.ids[:, 0] if scan.classes else 0 * scan.profile
        never: double = NEVER
        found = np.empty(len(tracks))
        factor: MutableVector = found
        for pair in range(len(tracks)):
            track, detection = tracks[pair], detections[pair]
            ours, theirs = cython.cast(Py_ssize_t, profile[track]), detected_profile[detection]
            factor[pair] = confusion[ours, theirs]
            is_comparable: cython.bint = named_at[track] > never and detected_id[detection] != 0
            if is_comparable and not (ours and theirs):
                is_renamed: cython.bint = _slot(class_ids[track], detected_id[detection]) < 0
                factor[pair] *= _RENAMED if is_renamed else 1.0
        return found

    def weigh(self, evidence: Evidence, attributes: Attributes) -> None:
        for look in evidence.looks:
            if look.scan.profile is not None:
                self._vote_for_profiles(look)
            if look.scan.classes:
                self._vote_for_names(look)

    def _vote_for_profiles(self, look: Look) -> None:
        """A vote for another profile shortens the lead, and at last takes it over."""
        match: Indices = look.match
        detected: Indices = look.scan.profile
        profile: MutableVector = self.profile
        lead: MutableVector = self.lead
        fade: double = look.fade(_KEPT_A_LOOK)
        for track in range(len(match)):
            if match[track] >= 0 and detected[match[track]]:
                agrees: cython.bint = detected[match[track]] == profile[track]
                lead[track] = fade * lead[track] + (1.0 if agrees else -1.0)
                if lead[track] < 0.0:
                    profile[track], lead[track] = detected[match[track]], -lead[track]

    def _vote_for_names(self, look: Look) -> None:
        """Add to each class's slot, or take over the weakest slot."""
        classes = look.scan.classes
        assert classes
        match: Indices = look.match
        detected_ids: IndexMatrix = classes.ids
        scores: Matrix = classes.scores
        class_ids: MutableMatrix = self.class_ids
        votes: MutableMatrix = self.votes
        named_at: MutableVector = self.named_at[:, look.sensor.number]
        fade: double = look.fade(_KEPT_A_LOOK)
        time: double = look.scan.time
        slot: Py_ssize_t
        for track in range(len(match)):
            detection = match[track]
            if detection < 0:
                continue
            for slot in range(_SLOTS):
                votes[track, slot] *= fade
            for guess in range(detected_ids.shape[1]):
                if not (detected_ids[detection, guess] and scores[detection, guess] > 0.0):
                    continue
                slot = _slot(class_ids[track], detected_ids[detection, guess])
                if slot < 0:
                    slot = _weakest(votes[track])
                    votes[track, slot], class_ids[track, slot] = 0.0, detected_ids[detection, guess]
                    self.names[track, slot] = classes.names.item(detection, guess)
                votes[track, slot] += scores[detection, guess]
                named_at[track] = time

    def probabilities(self) -> list[dict[str, float]]:
        """Each track's classes with their probabilities, likeliest first."""
        votes: Matrix = self.votes
        name, found = self.names.item, []
        for track in range(len(votes)):
            total, own = 0.0, {}
            for slot in range(_SLOTS):
                total += votes[track, slot]
            for slot in range(_SLOTS):
                if votes[track, slot]:
                    own[name(track, slot)] = votes[track, slot] / total
            found.append(
                own if len(own) < 2 else dict(sorted(own.items(), key=itemgetter(1), reverse=True))
            )
        return found


@cython.cfunc
def _slot(class_ids: Vector, wanted: double) -> Py_ssize_t:
    """The slot of that class, or -1."""
    for slot in range(_SLOTS):
        if class_ids[slot] == wanted:
            return slot
    return -1


@cython.cfunc
def _weakest(votes: Vector) -> Py_ssize_t:
    weakest: Py_ssize_t = 0
    for slot in range(_SLOTS):
        if votes[slot] < votes[weakest]:
            weakest = slot
    return weakest
