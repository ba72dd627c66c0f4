"""An object's length, width and height, and the image box that it should therefore fill."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cython
import numpy as np
from cython import Py_ssize_t, double, p_double
from cython.cimports.libc.math import atan2, cos, hypot, log, sin, tan
from cython.cimports.lmb_tracker.kernels.gaussian import likeness
from cython.cimports.lmb_tracker.kernels.pointers import at, doubles, flags, indices

from lmb_tracker.common.arrays import Array
from lmb_tracker.models import classes
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs
from lmb_tracker.models.attributes.heading import Heading
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.parameters.table import Settings

_GAIN = cython.declare(double, 0.2)
# Spreads of the logarithm of a size: between two boxes of an object, and among objects of a kind.
_BOX_SPREAD = cython.declare(double, 0.3)
_KIND_SPREAD = cython.declare(double, 0.35)
_OTHER_SIZE = cython.declare(double, 1e-3)
# An image box's edges err by these shares of its height and width.
_TOP_SPREAD = cython.declare(double, 0.08)
_WIDTH_SPREAD = cython.declare(double, 0.4)
_OTHER_IMAGE_BOX = cython.declare(double, 1e-4)


@dataclass
class Size(Attribute):
    metres: Array  # (n, 3); 0 where no sensor has told
    z: Array  # (n): of the centre of its 3D box
    has_box: Array  # (n): whether it has one, which then outranks sizes inferred from images

    @classmethod
    def blank(cls, count: int, settings: Settings) -> Size:
        return cls(np.zeros((count, 3)), np.zeros(count), np.zeros(count, bool))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.size is not None

    def moved(self, correction: Pose) -> Size:
        return replace(self, z=self.z + correction.z)

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        scan = pairs.scan
        if scan.image_box is not None:
            return self._against_image_boxes(pairs, known)
        if scan.size is None:
            return None
        n, m, p = len(self.z), len(scan.values), len(pairs.track)
        track, detection = indices(pairs.track, p, 0, n - 1), indices(pairs.detection, p, 0, m - 1)
        metres, has_box, factor = doubles(self.metres, 3 * n), flags(self.has_box, n), np.empty(p)
        sizes, out = doubles(scan.size, 3 * m), doubles(factor, p)
        for pair in range(p):
            squared = 0.0
            for rank in range(3 if has_box[track[pair]] else 0):
                ours = _side(at(metres, 3 * track[pair]), rank)
                theirs = _side(at(sizes, 3 * detection[pair]), rank)
                squared += (
                    log((ours + 0.1) / (theirs + 0.1)) ** 2 if min(ours, theirs) > 0.0 else 0.0
                )
            out[pair] = likeness(squared / _BOX_SPREAD**2, _OTHER_SIZE)
        return factor

    def projected(self, mean: Array, pose: Pose, known: Attributes) -> Array:
        """Each 3D box from there: azimuth, its width, elevation of top and bottom, and range."""
        n, still = len(self.z), np.zeros((len(self.z), 2))
        points, views = pose.to_sensor(mean[:, :2]), np.empty((n, 5))
        yaws = known[Heading].yaw(still, still)
        point, yaw, out = doubles(points, 2 * n), doubles(yaws, n), doubles(views, 5 * n)
        metres, z = doubles(self.metres, 3 * n), doubles(self.z, n)
        eye: double = pose.z
        facing: double = pose.yaw
        for track in range(n):
            size, view = at(metres, 3 * track), at(out, 5 * track)
            view[0] = atan2(point[2 * track + 1], point[2 * track])
            view[4] = hypot(point[2 * track], point[2 * track + 1])
            distance, turn = max(view[4], 0.1), yaw[track] - facing - view[0]
            sine, cosine = abs(sin(turn)), abs(cos(turn))
            across, deep = size[0] * sine + size[1] * cosine, size[0] * cosine + size[1] * sine
            near, far = max(distance - deep / 2.0, 0.1), distance + deep / 2.0
            top, bottom = z[track] - eye + size[2] / 2.0, z[track] - eye - size[2] / 2.0
            view[1] = 2.0 * atan2(across / 2.0, distance)
            view[2] = atan2(top, near if top > 0.0 else far)
            view[3] = atan2(bottom, near if bottom < 0.0 else far)
        return views

    def _against_image_boxes(self, pairs: Pairs, known: Attributes) -> Array:
        scan, n, m, p = pairs.scan, len(self.z), len(pairs.scan.values), len(pairs.track)
        views, factor = self.projected(pairs.mean, scan.pose, known), np.empty(p)
        heights = np.zeros(m) if scan.kind is None else classes.HEIGHT.take(scan.kind)
        track, detection = indices(pairs.track, p, 0, n - 1), indices(pairs.detection, p, 0, m - 1)
        boxes, cuts = doubles(scan.image_box, 4 * m), flags(scan.is_cut, 4 * m)
        view, has_box = doubles(views, 5 * n), flags(self.has_box, n)
        usual, out = doubles(heights, m), doubles(factor, p)
        noise: double = pairs.sensor.settings.angle_noise
        for pair in range(p):
            ours, first, squared = at(view, 5 * track[pair]), 4 * detection[pair], 0.0
            wide, top, bottom = boxes[first + 1], boxes[first + 2], boxes[first + 3]
            cut_top, cut_bottom, cut_side = (
                cuts[first],
                cuts[first + 2],
                cuts[first + 1] | cuts[first + 3],
            )
            if has_box[track[pair]]:
                spread = hypot(_TOP_SPREAD * (ours[2] - ours[3]), noise)
                wider = log((wide + 0.005) / (ours[1] + 0.005)) / _WIDTH_SPREAD
                squared = _misfit((top - ours[2]) / spread, cut_top) + _misfit(wider, cut_side)
                squared += _misfit((ours[3] - bottom) / spread, cut_bottom)
            elif usual[detection[pair]]:
                # With no 3D box, its kind says how tall it should look. Part of it may be hidden.
                height = ours[4] * abs(tan(max(top, bottom + 1e-6)) - tan(bottom))
                taller = log((height + 0.1) / (usual[detection[pair]] + 0.1)) / _KIND_SPREAD
                squared = _misfit(taller, cut_top | cut_bottom)
            out[pair] = likeness(squared, _OTHER_IMAGE_BOX)
        return factor

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, n, m = matches.scan, len(self.z), len(matches.scan.values)
        is_box: cython.bint = scan.z is not None
        match, sizes = indices(matches.match, n, -1, m - 1), doubles(scan.size, 3 * m)
        metres, z, has_box = doubles(self.metres, 3 * n), doubles(self.z, n), flags(self.has_box, n)
        told_z: p_double = doubles(scan.z, m) if is_box else cython.NULL
        for track in range(n):
            if match[track] < 0 or (has_box[track] and not is_box):
                continue
            ours, told = at(metres, 3 * track), at(sizes, 3 * match[track])
            for side in range(3):
                is_known: cython.bint = ours[side] > 0.0 and (has_box[track] or not is_box)
                if told[side] > 0.0:
                    ours[side] = (
                        ours[side] + _GAIN * (told[side] - ours[side]) if is_known else told[side]
                    )
            if is_box:
                z[track] = told_z[match[track]]
                has_box[track] |= _side(told, 0) > 0.0


@cython.cfunc
@cython.exceptval(check=False)
def _side(size: p_double, rank: Py_ssize_t) -> double:
    """By length, from the shortest, as detectors differ on which side is which."""
    lesser, greater = min(size[0], size[1]), max(size[0], size[1])
    if rank == 1:
        return min(max(size[2], lesser), greater)
    return max(size[2], greater) if rank else min(size[2], lesser)


@cython.cfunc
@cython.exceptval(check=False)
def _misfit(excess: double, is_cut: cython.bint) -> double:
    """A box that the image's edge cuts may fall short by any amount."""
    return 0.0 if is_cut and excess < 0.0 else excess * excess
