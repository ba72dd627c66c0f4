"""An object's length, width and height, and the image box that it should therefore fill.

    weight <- fade weight + 1        size <- size + (detected size - size) / weight

A 3D box outranks the sizes that image boxes suggest.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.libc.math import hypot, log, tan
from cython.cimports.lmb_tracker.kernels.gaussian import agreement_factor
from cython.cimports.lmb_tracker.kernels.views import (
    FlagMatrix,
    Indices,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
)

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.silhouettes import silhouettes
from lmb_tracker.models.attributes.base import NEVER, Attribute, columns
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.heading import Heading
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.evidence import Evidence, Look, Pairs
from lmb_tracker.models.scan import Pose

_KEPT_A_LOOK = 0.64
_NOISES_WIDE = cython.declare(double, 3.0)
# Spreads of the logarithm of a size: between two boxes of an object, and among objects of a class.
_BOX_SPREAD = cython.declare(double, 0.3)
_CLASS_SPREAD = cython.declare(double, 0.35)
# An image box's edges err by these shares of its height and width.
_TOP_SPREAD = cython.declare(double, 0.08)
_WIDTH_SPREAD = cython.declare(double, 0.4)
# How often a detector gives an object a wholly wrong 3D box, or image box.
_WRONG_BOX = cython.declare(double, 1e-3)
_WRONG_IMAGE_BOX = cython.declare(double, 1e-4)


class Size(Attribute):
    metres = columns(3)  # 0 where no sensor has measured it
    weight = columns(3)
    z = columns()  # of the centre of its 3D box
    has_box = columns()

    def widths(self, attributes: Attributes) -> Array:
        """Each track's: as measured, or else by its class, or by the noise of its best sensor."""
        metres: Matrix = self.metres
        profile: Vector = attributes[Classification].profile
        usual: Matrix = attributes.profiles.size
        seen_at: Matrix = attributes[Sightings].time
        noise: Vector = np.array([own.noise for own in attributes.settings.sensors.values()], float)
        never: double = NEVER
        unknown: double = np.inf
        found = np.empty(len(metres))
        width: MutableVector = found
        for track in range(len(metres)):
            least_noise = unknown
            for sensor in range(len(noise)):
                if seen_at[track, sensor] > never:
                    least_noise = min(least_noise, noise[sensor])
            measured = min(metres[track, 0], metres[track, 1])
            by_class = usual[cython.cast(Py_ssize_t, profile[track]), 1]
            width[track] = measured or by_class or _NOISES_WIDE * least_noise
        return found

    def bodies(self, attributes: Attributes, ground_z: double) -> Array:
        """Each track's body, as in silhouettes.py. With no 3D box it is an upright cylinder."""
        metres: Matrix = self.metres
        z: Vector = self.z
        has_box: Vector = self.has_box
        yaw: Vector = attributes[Heading].yaw()
        profile: Vector = attributes[Classification].profile
        usual: Matrix = attributes.profiles.size
        found = np.empty((len(metres), 5))
        body: MutableMatrix = found
        for track in range(len(metres)):
            own = cython.cast(Py_ssize_t, profile[track])
            width, height = metres[track, 1] or usual[own, 1], metres[track, 2] or usual[own, 2]
            body[track, 0] = metres[track, 0] if has_box[track] else width
            body[track, 1], body[track, 2] = width, height
            body[track, 3] = z[track] if has_box[track] else ground_z + height / 2.0
            body[track, 4] = yaw[track]
        return found

    def likelihood(self, pairs: Pairs, attributes: Attributes) -> Array | None:
        if pairs.scan.image:
            return self._against_image_boxes(pairs, attributes)
        return self._against_boxes(pairs) if pairs.scan.boxes else None

    def _against_boxes(self, pairs: Pairs) -> Array:
        assert pairs.scan.boxes
        tracks: Indices = pairs.track
        detections: Indices = pairs.detection
        metres: Matrix = self.metres
        size: Matrix = pairs.scan.boxes.size
        has_box: Vector = self.has_box
        slack: double = pairs.sensor.settings.noise
        found = np.empty(len(tracks))
        factor: MutableVector = found
        for pair in range(len(tracks)):
            track, detection, squared = tracks[pair], detections[pair], 0.0
            for rank in range(3 if has_box[track] else 0):
                ours = _side(metres[track, 0], metres[track, 1], metres[track, 2], rank)
                theirs = _side(size[detection, 0], size[detection, 1], size[detection, 2], rank)
                if min(ours, theirs) > 0.0:
                    squared += log((ours + slack) / (theirs + slack)) ** 2
            factor[pair] = agreement_factor(squared / _BOX_SPREAD**2, _WRONG_BOX)
        return found

    def _against_image_boxes(self, pairs: Pairs, attributes: Attributes) -> Array:
        scan, pose = pairs.scan, pairs.scan.pose
        assert scan.image
        tracks: Indices = pairs.track
        detections: Indices = pairs.detection
        points, bodies = pose.to_sensor(pairs.mean[:, :2]), self.bodies(attributes, 0.0)
        expected: Matrix = silhouettes(points, bodies, pose.z, pose.yaw)
        box: Matrix = scan.image.angles
        is_cut: FlagMatrix = scan.image.is_cut
        has_box: Vector = self.has_box
        profile: Indices = np.zeros(len(box), np.intp) if scan.profile is None else scan.profile
        usual: Matrix = attributes.profiles.size
        noise: double = pairs.sensor.settings.angle_noise
        found = np.empty(len(tracks))
        factor: MutableVector = found
        for pair in range(len(tracks)):
            track, detection, squared = tracks[pair], detections[pair], 0.0
            wide, top, bottom = box[detection, 1], box[detection, 2], box[detection, 3]
            cut_top, cut_bottom = is_cut[detection, 0], is_cut[detection, 2]
            if has_box[track]:
                spread = hypot(_TOP_SPREAD * (expected[track, 2] - expected[track, 3]), noise)
                wider = log((wide + noise) / (expected[track, 1] + noise)) / _WIDTH_SPREAD
                squared = _misfit(wider, is_cut[detection, 1] | is_cut[detection, 3])
                squared += _misfit((top - expected[track, 2]) / spread, cut_top)
                squared += _misfit((expected[track, 3] - bottom) / spread, cut_bottom)
            elif usual[profile[detection], 2]:  # Its class says how tall it should look.
                height = expected[track, 4] * abs(tan(top) - tan(bottom))
                taller = log(height / usual[profile[detection], 2] + 1e-9) / _CLASS_SPREAD
                squared = _misfit(taller, cut_top | cut_bottom)
            factor[pair] = agreement_factor(squared, _WRONG_IMAGE_BOX)
        return found

    def weigh(self, evidence: Evidence, attributes: Attributes) -> None:
        for look in evidence.looks:
            if boxes := look.scan.boxes:
                self._take_boxes(look, boxes.size, boxes.z)
                self._average(look, boxes.size, True)
            elif image := look.scan.image:
                self._average(look, image.size, False)

    def _take_boxes(self, look: Look, detected: Matrix, detected_z: Vector) -> None:
        match: Indices = look.match
        weight: MutableMatrix = self.weight
        z: MutableVector = self.z
        has_box: MutableVector = self.has_box
        for track in range(len(match)):
            one = match[track]
            if one < 0:
                continue
            z[track] = detected_z[one]
            shortest = min(detected[one, 0], detected[one, 1], detected[one, 2])
            if shortest > 0.0 and not has_box[track]:
                has_box[track] = True
                weight[track, 0] = weight[track, 1] = weight[track, 2] = 0.0

    def _average(self, look: Look, detected: Matrix, is_3d: cython.bint) -> None:
        match: Indices = look.match
        metres: MutableMatrix = self.metres
        weight: MutableMatrix = self.weight
        has_box: Vector = self.has_box
        fade: double = look.fade(_KEPT_A_LOOK)
        for track in range(len(match)):
            if match[track] < 0 or (has_box[track] and not is_3d):
                continue
            for side in range(3):
                if detected[match[track], side] > 0.0:
                    weight[track, side] = fade * weight[track, side] + 1.0
                    error = detected[match[track], side] - metres[track, side]
                    metres[track, side] += error / weight[track, side]

    def move(self, correction: Pose) -> None:
        self.z[:] += correction.z


@cython.cfunc
@cython.exceptval(check=False)
def _side(length: double, width: double, height: double, rank: Py_ssize_t) -> double:
    """The shortest (rank 0), middle or longest side, as detectors differ on which is which."""
    lesser, greater = min(length, width), max(length, width)
    if rank == 1:
        return min(max(height, lesser), greater)
    return max(height, greater) if rank else min(height, lesser)


@cython.cfunc
@cython.exceptval(check=False)
def _misfit(excess: double, is_cut: cython.bint) -> double:
    """A box that is cut off may fall short by any amount."""
    return 0.0 if is_cut and excess < 0.0 else excess * excess
