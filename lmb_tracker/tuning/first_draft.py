"""The first draft of a configuration, before any tracking: topics, frames, rates and latencies."""

import re
import warnings

import numpy as np

from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.parameters.message_fields import PRESETS
from lmb_tracker.tuning import laser
from lmb_tracker.tuning.draft import DEFAULT, MEASURED, Draft
from lmb_tracker.tuning.mirroring import learn_flip_y
from lmb_tracker.tuning.repeats import originals
from lmb_tracker.tuning.survey import Found, Survey

_DENSE_CLOUD = 5000
_PLAUSIBLE_LATENCY = 5.0
_BASE, _FOOTPRINT = "base_link", "base_footprint"
_TALLEST_LEGS = 1.0  # m
RADARS = ("RadarScan", "RadarTracks", "PointCloud2")


def _rate(found: Found) -> float:
    """The scan rate in Hz, ignoring pauses. Stamps are preferred, as arrival times jitter more."""
    times = found.stamps if len(set(found.stamps)) > 0.9 * len(found.stamps) else found.recorded
    intervals = np.diff(np.unique(times))
    if not len(intervals):
        return 0.0
    return 1 / float(np.mean(intervals[intervals < 1.5 * np.median(intervals)]))


def _lags(found: Found) -> list[float]:
    return np.subtract(found.recorded, found.stamps).tolist()


def _why_unusable(found: Found) -> str:
    if not found.counts:
        return found.problem or "it has no readable message"
    if found.is_camera and not found.camera_info:
        return "the bag has no CameraInfo"
    if found.is_camera and not (found.frame or found.camera_frame):
        return "neither it nor its CameraInfo has a frame_id"
    if found.kind == "LaserScan":
        return ""
    if np.median(found.counts) > _DENSE_CLOUD or (
        np.median(found.counts) > _DENSE_CLOUD / 2.5 and not found.has_doppler
    ):
        return "it looks like raw lidar or depth, not detections"
    return ""


def _left_out(survey: Survey) -> dict[str, str]:
    """For each topic that will not be used as a sensor, the reason."""
    causes = {found.topic: cause for found in survey.sensors if (cause := _why_unusable(found))}
    repeats = originals([found for found in survey.sensors if found.topic not in causes])
    return causes | {topic: f"it repeats {original}" for topic, original in repeats.items()}


def sensor_names(survey: Survey) -> dict[str, Found]:
    """The usable topics, each under a unique sensor name made from the topic's name."""
    named: dict[str, Found] = {}
    left_out = _left_out(survey)
    for found in survey.sensors:
        words = re.findall(r"[A-Za-z0-9]+", found.topic) or ["sensor"]
        options = (words[0], "_".join(words), f"{words[0]}_{len(named)}")
        if found.topic not in left_out:
            named[next(name for name in options if name not in named)] = found
    if not named:
        causes = "; ".join(f"{topic}: {cause}" for topic, cause in left_out.items())
        raise InputError(f"no topic can be tracked. {causes}")
    return named


def fixed_frames(survey: Survey, named: dict[str, Found]) -> list[str]:
    """The best fixed frame, then the frames between it and a sensor, as fallbacks if tf fails.

    The tf chain is a ranging sensor's if there is one, as cameras then give only bearings.
    """
    placed = [found for found in named.values() if _own_frame(survey, found)]
    ranging = [found for found in placed if not found.is_camera]
    chains = [survey.ancestry(_own_frame(survey, found)) for found in ranging or placed]
    chain = max(chains, key=len, default=["map"])
    top = next((name for name in chain if name.endswith("odom")), chain[-1])
    return chain[chain.index(top) :: -1]


def _own_frame(survey: Survey, found: Found) -> str:
    """The sensor's frame. If its frame_id is empty, the robot's base is assumed, if tf has one."""
    has_base = _BASE in survey.parents or _BASE in survey.parents.values()
    return found.frame or found.camera_frame or (_BASE if has_base else "")


def first_draft(survey: Survey, named: dict[str, Found]) -> Draft:
    draft, usable, frame = Draft(), list(named.values()), fixed_frames(survey, named)[0]
    # If the recorder's clock differs from the sensors', every latency has the same offset.
    medians = [float(np.median(_lags(found))) for found in usable if any(found.stamps)]
    offset = min(medians, key=abs, default=0.0)
    offset *= abs(offset) > _PLAUSIBLE_LATENCY
    has_range = any(not found.camera_info for found in usable)

    slowest, arrival = 0.0, set()
    for name, found in named.items():
        latency = float(np.percentile(_lags(found), 99)) - offset
        note = f"{_rate(found):.1f} Hz" + f", frame {found.frame!r}" * bool(found.frame)
        if abs(latency) < _PLAUSIBLE_LATENCY and len(set(found.stamps)) > 0.9 * len(found.stamps):
            slowest, note = max(slowest, latency), f"{note}, up to {latency * 1e3:.0f} ms late"
        else:
            arrival.add(name)
        if found.frame and frame not in survey.ancestry(found.frame):
            note += f". No transform joins it to {frame!r}: publish one"
        if found.kind in PRESETS and PRESETS[found.kind].advice:
            note += f". {PRESETS[found.kind].advice}"
        draft.sensor_notes[name] = note

    draft.set("frame", frame, "must not move with the robot")
    draft.set("rate", float(np.clip(round(max(map(_rate, usable))), 1, 30)), "the fastest sensor's")
    set_delay(draft, 1.2 * slowest + 0.1)
    draft.set("motion.model", "interacting", "standing, moving steadily or manoeuvring")
    draft.set("motion.noise_density", 0.5, DEFAULT)
    draft.set("birth.rate", 0.2, DEFAULT)
    draft.set("birth.velocity_std", 3.0, DEFAULT)
    for name, found in named.items():
        _add_sensor(draft, f"sensors.{name}.", found, name in arrival, has_range)
        _name_frame(draft, name, found, _own_frame(survey, found) or frame)
        if found.is_camera and not has_range:
            _find_ground(draft, f"sensors.{name}.", survey, _own_frame(survey, found), frame)
        learn_flip_y(draft, name, found)
        if found.outlines.are_surfaces and not found.has_doppler:
            laser.describe(draft, name, found.outlines)
    if "optical" in frame:
        warning = f"tracks would lie in the image plane of {frame!r}; record /tf and /tf_static"
        warnings.warn(warning, InputWarning, 2)
    causes = _left_out(survey)
    draft.left_out = [
        f"{found.topic} ({found.kind}) is left out, as {causes[found.topic]}."
        for found in survey.sensors
        if found.topic in causes
    ]
    return draft


def _name_frame(draft: Draft, name: str, found: Found, frame: str) -> None:
    """Set the sensor's `frame` if its driver leaves frame_id empty in some or all messages."""
    key = f"sensors.{name}.frame"
    if "" not in found.frames or len(found.frames) > 2:
        return
    if found.frame or found.camera_frame:
        draft.set(key, frame, "its frame_id can be empty")
    else:
        draft.set(key, frame, "a guess, as its frame_id is empty")
        warning = f"{name}: its frame_id is empty, so it is taken to be at {frame!r}; check {key}"
        warnings.warn(warning, InputWarning, 2)


def _find_ground(draft: Draft, at: str, survey: Survey, camera: str, fixed: str) -> None:
    """Tie a camera's ground plane to the robot's base, as odometry's z drifts and floors slope."""
    above = survey.ancestry(camera)
    carriers = above[: above.index(fixed)] if fixed in above else []
    for frame in (*carriers, *survey.parents):
        if frame.endswith(_FOOTPRINT) and {frame, survey.parents[frame]} & set(carriers):
            return draft.set(at + "ground_frame", frame, "the robot stands on the ground")
    for frame in (frame for frame in carriers if frame.endswith(_BASE)):
        draft.set(at + "ground_frame", frame, "the robot stands on the ground")
        height = sum(survey.heights[own] for own in carriers[carriers.index(frame) :])
        if 0 < height < _TALLEST_LEGS:
            return draft.set(at + "ground_z", -height, f"{frame} started so high in {fixed}")
        return draft.set(at + "ground_z", 0.0, f"{DEFAULT}: minus the height of {frame}")
    return None


def set_delay(draft: Draft, max_delay: float) -> None:
    draft.set("max_delay", round(max_delay, 2), f"{MEASURED}: above the slowest sensor's latency")
    draft.set("max_age", max(1.0, round(2 * max_delay, 2)), "older scans are dropped")


def _add_sensor(
    draft: Draft, at: str, found: Found, by_arrival: bool, others_have_range: bool
) -> None:
    if found.kind != "CSV":
        draft.set(at + "topic", found.topic)
        draft.set(at + "type", found.kind)
    if by_arrival:
        draft.set(at + "stamp", "arrival", "its stamps are zero, repeated or on another clock")
    if found.camera_info:
        draft.set(at + "camera_info", found.camera_info)
        source = "none" if others_have_range else "ground"
        draft.set(at + "range_from", source, "none, ground (set ground_z) or height")
        if not others_have_range:
            draft.set(at + "noise", 0.15, f"{DEFAULT}: a stride moves the feet this far")
    else:
        draft.set(at + "noise", 0.3, DEFAULT)
    if found.camera_info or found.kind in ("RadarScan", "PointCloud2"):
        draft.set(at + "angle_noise", 0.02 if found.camera_info else 0.04, DEFAULT)
    if found.has_doppler:
        draft.set(at + "doppler", "receding", f"{DEFAULT}; or approaching")
    draft.set(at + "detection_probability", 0.8, DEFAULT)
    draft.set(at + "clutter_per_scan", 1.0, DEFAULT)
