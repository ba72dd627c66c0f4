"""Check a CameraInfo, and learn a detector's image size and whether it boxes hidden parts."""

import math
import warnings
from typing import Any

import numpy as np

from lmb_tracker.common.errors import InputWarning
from lmb_tracker.fusion.estimation.observations import Observations
from lmb_tracker.tuning.draft import MEASURED, Draft
from lmb_tracker.tuning.excerpts import Excerpt
from lmb_tracker.tuning.trial import alone, trial

_SECONDS = 8.0
# Common input widths of detection networks, and height / width ratios to try besides the camera's.
_WIDTHS = (224, 256, 300, 320, 384, 416, 448, 480, 512, 544, 608, 640, 672, 800, 960, 1024, 1280)
_PROPORTIONS = (1.0, 3 / 4, 9 / 16, 3 / 5)
_ENOUGH_BOXES = 100
# A box is squat below 0.8 of the usual height / width. Under 15% of occluded boxes counts as few.
_SQUAT, _FEW_SQUAT = 0.8, 0.15
_AGREES, _CLEARLY_BETTER = 0.4, 2.0


def check_calibration(name: str, info: Any) -> None:
    (fx, _, cx), (_, fy, cy), _ = np.reshape(info.k, (3, 3)).tolist()
    if not (fx > 0 and fy > 0 and info.width and info.height):
        fault = "no focal length or image size"
    elif max(abs(cx / info.width - 0.5), abs(cy / info.height - 0.5)) > 0.2:
        fault = (
            f"its principal point at {cx:.0f}, {cy:.0f} in an image of {info.width} x {info.height}"
        )
    elif not 0.8 < fx / fy < 1.25:
        fault = f"focal lengths of {fx:.0f} and {fy:.0f} px"
    elif not 5 < (degrees := math.degrees(2 * math.atan(info.width / 2 / fx))) < 150:
        fault = f"a view of {degrees:.0f} degrees"
    else:
        return
    warning = (
        f"{name}: its CameraInfo is implausible, with {fault}; calibrate the camera at this size"
    )
    warnings.warn(warning, InputWarning, 2)


def learn_box_style(draft: Draft, name: str, seen: Observations) -> None:
    """Set `boxes_hidden_parts`. Boxes of visible parts only are squat when feet are occluded."""
    rows = [np.empty((0, 2))]
    for scan in seen.scans:
        if scan.image and scan.profile is not None:
            azimuth, wide, top, bottom = scan.image.angles.T
            is_behind = (bottom + (top - bottom) / 10 < bottom[:, None]) & (bottom[:, None] < top)
            is_behind &= np.abs(azimuth[:, None] - azimuth) < wide / 2
            is_uncut = ~scan.image.is_cut[:, (0, 1, 3)].any(axis=1) & (wide > 0)
            counts = is_uncut & seen.sensor.profiles.is_person[scan.profile]
            shape = (top - bottom)[counts] / wide[counts]
            rows.append(np.column_stack([shape, is_behind.any(axis=1)[counts]]))
    shape, is_covered = np.concatenate(rows).T
    covered, clear = shape[is_covered > 0], shape[is_covered == 0]
    if min(len(covered), len(clear)) >= _ENOUGH_BOXES:
        squat = float(np.mean(covered < _SQUAT * np.median(clear)))
        why = f"{MEASURED}: {squat:.0%} of covered boxes stop short"
        draft.set(f"sensors.{name}.boxes_hidden_parts", squat < _FEW_SQUAT, why)


def _agreement(camera: Observations | None, reference: Observations, upright: bool) -> float:
    """The share of the camera's boxes that line up with an object tracked by the reference.

    Only bearings are compared, unless `upright` adds each box's foot level and height.
    """
    hits, fits = reference.hits, []
    for scan in (one.scan for one in camera.each) if camera else ():
        near = np.abs(hits.time - scan.time) <= reference.period / 2 + 1e-3
        if not scan.image or not len(scan.values) or not near.any():
            continue
        sight = scan.pose.to_sensor(hits.place[near]) @ np.array([1, 1j])
        azimuth, wide, top, bottom = scan.image.angles.T[:, :, None]
        squared = ((np.angle(sight) - azimuth) / (0.02 + wide / 4)) ** 2
        if upright and camera:
            usual = camera.sensor.profiles.size[[0] if scan.profile is None else scan.profile, 2:]
            foot = scan.pose.z + np.abs(sight) * np.tan(bottom) - camera.sensor.settings.ground_z
            height = np.abs(sight) * (np.tan(top) - np.tan(bottom))
            squared += (foot / 0.5) ** 2 + ((height - usual) / 0.4) ** 2 * (usual > 0)
        fits.append(np.exp(-0.5 * squared).max(axis=1))
    return float(np.concatenate(fits).mean()) if fits else 0.0


def learn_image_size(
    draft: Draft, excerpt: Excerpt, name: str, info: Any, reference: Observations
) -> None:
    """Find the image size that the detector's pixels refer to, if it is not the CameraInfo's.

    Bearings give the width. Feet on the ground and usual heights give the height and `letterbox`.
    """
    at = f"sensors.{name}."
    seconds = _SECONDS + float(reference.hits.time.min()) - reference.each[0].scan.time

    def agreement(size: tuple[float, ...], letterbox: bool = False, upright: bool = False) -> float:
        changes = {
            at + "image_size": size,
            at + "letterbox": letterbox,
            **alone(draft.settings(), name),
        }
        return _agreement(
            trial(excerpt, draft.settings(changes), seconds).get(name), reference, upright
        )

    if (as_configured := agreement(())) > _AGREES:
        return
    proportion = info.height / info.width
    widths = {*_WIDTHS, *(round(info.width * scale) for scale in (1 / 4, 1 / 3, 1 / 2, 1.5, 2))}
    share, width = max((agreement((own, own * proportion)), own) for own in sorted(widths))
    if share < max(_AGREES, _CLEARLY_BETTER * as_configured):
        return
    heights = [round(width * own) for own in (proportion, *_PROPORTIONS)]
    shapes = [(height, boxed) for height in heights for boxed in (False, True)]
    height, letterbox = max(shapes, key=lambda shape: agreement((width, shape[0]), shape[1], True))
    draft.set(
        at + "image_size",
        [width, height],
        f"{MEASURED}: its CameraInfo is {info.width} x {info.height}",
    )
    draft.set(at + "letterbox", letterbox, MEASURED)
