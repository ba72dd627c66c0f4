"""An object's length, width and height, and the image box that it should therefore fill."""

from dataclasses import dataclass, replace

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.models import classes
from lmb_tracker.models.attributes.base import Attribute, Attributes, Matches, Pairs, likeness
from lmb_tracker.models.attributes.heading import Heading
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.parameters.table import Settings

_GAIN = 0.2
# Spreads of the logarithm of a size: between two boxes of an object, and among objects of a kind.
_BOX_SPREAD, _KIND_SPREAD = 0.3, 0.35
_OTHER_SIZE = 1e-3
# An image box's edges err by these shares of its height and width.
_TOP_SPREAD, _WIDTH_SPREAD = 0.08, 0.4
_OTHER_IMAGE_BOX = 1e-4


@dataclass
class Size(Attribute):
    metres: Array  # (n, 3); 0 where no sensor has told
    z: Array  # (n): of the centre of its 3D box
    has_box: Array  # (n): whether it has one, which then outranks sizes inferred from images

    @classmethod
    def blank(cls, count: int, settings: Settings) -> "Size":
        return cls(np.zeros((count, 3)), np.zeros(count), np.zeros(count, bool))

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        return scan.size is not None

    def moved(self, correction: Pose) -> "Size":
        return replace(self, z=self.z + correction.z)

    def likelihood(self, pairs: Pairs, known: Attributes) -> Array | None:
        scan = pairs.scan
        if scan.image_box is not None:
            return self._against_image_boxes(pairs, known)
        if scan.size is None:
            return None
        ours, theirs = _footprint(self.metres)[pairs.track], _footprint(scan.size)[pairs.detection]
        is_told = (ours > 0) & (theirs > 0) & self.has_box[pairs.track, None]
        ratio = np.where(is_told, (ours + 0.1) / (theirs + 0.1), 1.0)
        return likeness((np.log(ratio) ** 2).sum(axis=1) / _BOX_SPREAD**2, _OTHER_SIZE)

    def projected(self, position: Array, pose: Pose, known: Attributes) -> Array:
        """Each 3D box as seen from there: azimuth, its width, and elevation of top and bottom."""
        sight = position[:, :2] - pose[:2]
        distance = np.maximum(np.hypot(*sight.T), 0.1)
        azimuth, (length, width, height) = np.arctan2(sight[:, 1], sight[:, 0]), self.metres.T
        turn = known[Heading].yaw(np.zeros(sight.shape)) - azimuth
        sine, cosine = np.abs(np.sin(turn)), np.abs(np.cos(turn))
        across, deep = length * sine + width * cosine, length * cosine + width * sine
        near, far = np.maximum(distance - deep / 2, 0.1), distance + deep / 2
        top, bottom = self.z - pose.z + height / 2, self.z - pose.z - height / 2
        return np.column_stack(
            [
                wrap_angle(azimuth - pose.yaw),
                2 * np.arctan2(across / 2, distance),
                np.arctan2(top, np.where(top > 0, near, far)),
                np.arctan2(bottom, np.where(bottom < 0, near, far)),
            ]
        )

    def _against_image_boxes(self, pairs: Pairs, known: Attributes) -> Array:
        scan, track = pairs.scan, pairs.track
        assert scan.image_box is not None and scan.is_cut is not None
        _, wide, top, bottom = scan.image_box[pairs.detection].T
        cut_top, cut_right, cut_bottom, cut_left = scan.is_cut[pairs.detection].T
        tall, squared = np.maximum(top - bottom, 1e-6), np.zeros(len(track))
        if (has_box := self.has_box[track]).any():
            _, our_wide, our_top, our_bottom = self.projected(pairs.mean, scan.pose, known)[track].T
            spread = np.hypot(
                _TOP_SPREAD * (our_top - our_bottom), pairs.sensor.settings.angle_noise
            )
            wider = np.log((wide + 0.005) / (our_wide + 0.005)) / _WIDTH_SPREAD
            squared = (
                _unless_cut((top - our_top) / spread, cut_top) ** 2
                + _unless_cut((our_bottom - bottom) / spread, cut_bottom) ** 2
                + _unless_cut(wider, cut_left | cut_right) ** 2
            )
        if scan.kind is not None and not has_box.all():
            # With no 3D box, its kind says how tall it should look. Part of it may be hidden.
            usual = classes.HEIGHT[scan.kind[pairs.detection]]
            distance = np.hypot(*(pairs.mean[track, :2] - scan.pose[:2]).T)
            height = distance * np.abs(np.tan(bottom + tall) - np.tan(bottom))
            taller = np.log((height + 0.1) / (usual + 0.1)) / _KIND_SPREAD
            taller = _unless_cut(taller, cut_top | cut_bottom) * (usual > 0)
            squared = np.where(has_box, squared, taller**2)
        return likeness(squared, _OTHER_IMAGE_BOX)

    def update(self, matches: Matches, known: Attributes) -> None:
        scan, track, detection = matches.scan, matches.track, matches.detection
        assert scan.size is not None
        ours, told = self.metres[track], scan.size[detection]
        if scan.z is None:
            told = told * ~self.has_box[track, None]
        else:
            ours = ours * self.has_box[track, None]
            self.z[track] = scan.z[detection]
            self.has_box[track] |= told.all(axis=1)
        blended = np.where(ours > 0, ours + _GAIN * (told - ours), told)
        self.metres[track] = np.where(told > 0, blended, self.metres[track])


def _footprint(size: Array) -> Array:
    """Sides in order of length, as detectors differ on which is which."""
    return np.sort(size, axis=1)


def _unless_cut(excess: Array, is_cut: Array) -> Array:
    """A box that the image's edge cuts may fall short by any amount."""
    return np.where(is_cut, np.maximum(excess, 0.0), excess)
