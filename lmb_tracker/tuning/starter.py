"""Write a commented starting configuration from a survey of a bag."""

import json
import math
import re

import numpy as np

from lmb_tracker.tuning.survey import Found, Survey

_DENSE_CLOUD = 2000
_PLAUSIBLE_LATENCY = 5.0


def _line(key: str, value: object, comment: str = "") -> str:
    text = f"{key}: {json.dumps(value)}"
    return f"{text:<33} # {_one_line(comment)}" if comment else text


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _rate(found: Found) -> float:
    span = found.recorded[-1] - found.recorded[0] if found.recorded else 0.0
    return (len(found.recorded) - 1) / span if span > 0 else 0.0


def _lags(found: Found) -> list[float]:
    return np.subtract(found.recorded, found.stamps).tolist()


def _why_unusable(found: Found) -> str:
    if not found.counts:
        return found.problem or "it has no readable message"
    if found.kind == "Detection2DArray" and not found.camera_info:
        return "the bag has no CameraInfo"
    if np.median(found.counts) > _DENSE_CLOUD:
        return "it looks like raw lidar or depth, not detections"
    return ""


def starting_configuration(survey: Survey) -> str:
    usable = [found for found in survey.sensors if not _why_unusable(found)] or survey.sensors
    chain = max((survey.ancestry(found.frame) for found in usable), key=len)
    frame = next((name for name in chain if name.endswith("odom")), chain[-1]) or "map"
    # A recorder on another clock than every sensor adds the same to each lag.
    medians = [float(np.median(_lags(found))) for found in usable if any(found.stamps)]
    offset = min(medians, key=abs, default=0.0)
    offset *= abs(offset) > _PLAUSIBLE_LATENCY
    has_range = any(found.kind != "Detection2DArray" for found in usable)

    blocks, names, slowest = [], set[str](), 0.0
    for found in survey.sensors:
        words = re.findall(r"[A-Za-z0-9]+", found.topic) or ["sensor"]
        name = next(
            name
            for name in (words[0], "_".join(words), f"{words[0]}_{len(names)}")
            if name not in names
        )
        names.add(name)
        latency = float(np.percentile(_lags(found), 99)) - offset if found.stamps else 0.0
        trusts_stamps = abs(latency) < _PLAUSIBLE_LATENCY and len(set(found.stamps)) > 0.9 * len(
            found.stamps
        )
        lines = [f"{name}:", *(f"  {line}" for line in _sensor(found, trusts_stamps, has_range))]
        facts = f"{_rate(found):.1f} Hz, frame {found.frame!r}"
        if cause := _why_unusable(found):
            lines = [f"# Left out, as {_one_line(cause)}.", *(f"# {line}" for line in lines)]
        elif trusts_stamps:
            slowest, facts = max(slowest, latency), f"{facts}, up to {latency * 1e3:.0f} ms late"
        if frame not in survey.ancestry(found.frame):
            facts += f". No transform joins it to {frame!r}: publish one"
        blocks += [f"  # {_one_line(facts)}", *(f"  {line}" for line in lines)]

    max_delay = round(1.2 * slowest + 0.1, 2)
    body = [
        _line("frame", frame, "must not move with the robot"),
        _line(
            "rate", float(np.clip(round(max(map(_rate, usable))), 1, 30)), "Hz, outputs a second"
        ),
        _line("max_delay", max_delay, "s, above the slowest sensor's latency"),
        _line("max_age", max(1.0, 2 * max_delay), "s, older scans are dropped"),
        _line("motion.noise_density", 0.5, "m^2/s^3: about 0.2 for people, 2 for cars"),
        _line("birth.velocity_std", 3.0, "m/s, about the fastest object's speed"),
        "sensors:",
        *blocks,
    ]
    return "\n".join(
        [
            "# Topics, rates and latencies are measured. Noise, detection probability and clutter",
            "# are guesses: `lmb-tracker evaluate --detections` measures them, given truth.",
            "/**:",
            "  ros__parameters:",
            *(f"    {line}" for line in body),
            "",
        ]
    )


def _sensor(found: Found, trusts_stamps: bool, others_have_range: bool) -> list[str]:
    lines = [_line("topic", found.topic), _line("type", found.kind)]
    if not trusts_stamps:
        lines.append(_line("stamp", "arrival", "its stamps are zero, repeated or on another clock"))
    if found.kind == "Detection2DArray":
        lines.append(_line("camera_info", found.camera_info))
        source = "none" if others_have_range else "ground"
        lines.append(_line("range_from", source, "none, ground (set ground_z) or height"))
    else:
        lines.append(_line("noise", 0.3, "m"))
    if found.kind in ("Detection2DArray", "RadarScan", "PointCloud2"):
        lines.append(_line("angle_noise", 0.02 if found.camera_info else 0.04, "rad"))
    if found.has_doppler:
        lines.append(_line("doppler", "receding", "or approaching, if that is its positive way"))
        lines.append(_line("static_speed", 0.0, "m/s; about 0.3 drops walls and posts"))
    points = np.concatenate(found.points)
    if found.kind in ("RadarScan", "RadarTracks", "PointCloud2") and len(points) > 50:
        widest = float(np.abs(np.arctan2(points[:, 1], points[:, 0])).max())
        lines.append(
            _line("field_of_view", round(min(max(2.1 * widest, 0.1), 6.283), 3), "rad, as seen")
        )
        furthest = float(np.percentile(np.hypot(points[:, 0], points[:, 1]), 99.9))
        lines.append(_line("max_range", float(math.ceil(min(1.05 * furthest, 1e6))), "m, as seen"))
    usual = float(np.mean(found.counts)) if found.counts else 0.0
    clutter = round(max(usual / 4, 0.2), 1)
    return [
        *lines,
        _line("detection_probability", 0.8),
        _line("clutter_per_scan", clutter, f"of {usual:.1f} detections a scan"),
    ]
