"""Six radars and four cameras in a ring, and a laser that sees all round, in a round hall."""

from collections.abc import Collection
from functools import partial

import numpy as np
from live_scene import CAMERA_Z, OPTICAL, TURN, Scene, Stream, camera_streams, radar_stream
from scipy.spatial.transform import Rotation

from lmb_tracker.simulation.message_parts import transform_message

RADARS = {f"radar{k}": k * np.pi / 3 for k in range(6)}  # with the way that each faces
CAMERAS = {f"camera{k}": k * np.pi / 2 for k in range(4)}
SENSORS = RADARS | CAMERAS | {"laser": 0.0}
FRONT = ("radar0", "camera0", "laser")
# The middles of the circles that people walk, as complex numbers.
ALL_ROUND = np.array([(6 + 3 * (k % 2)) * np.exp(2j * np.pi * k / 20) for k in range(20)])
IN_FRONT = np.array([6, 9 + 2j, 9 - 2j, 12])  # in view of FRONT alone
_WINDOWS_A_SECOND, _RADAR_VIEW, _RETURNS_A_PERSON = 10.0, 1.2, 10
_BEAMS, _WALL, _BODY_RADIUS = 1080, 15.0, 0.18


def _people(centres: np.ndarray, moment: float) -> tuple[np.ndarray, np.ndarray]:
    """Their places and velocities."""
    arm = np.exp(1j * (np.arange(len(centres)) + TURN * moment))
    return centres + arm, 1j * TURN * arm


def _places(centres: np.ndarray, yaw: float, moment: float) -> np.ndarray:
    return _people(centres, moment)[0] * np.exp(-1j * yaw)


def _returns(centres: np.ndarray, yaw: float, random: np.random.Generator, moment: float) -> tuple:
    places, velocities = (one * np.exp(-1j * yaw) for one in _people(centres, moment))
    seen = np.flatnonzero(abs(np.angle(places)) < _RADAR_VIEW / 2).repeat(_RETURNS_A_PERSON)
    places = places[seen] + random.normal(0, 0.12, (len(seen), 2)) @ [1, 1j]
    return places, random.normal((velocities[seen] * places.conj()).real / abs(places), 0.08)


def _laser_scan(centres: np.ndarray, random: np.random.Generator, moment: float) -> dict:
    angles, step = np.linspace(-np.pi, np.pi, _BEAMS, endpoint=False, retstep=True)
    by_beam = np.outer(np.exp(-1j * angles), _people(centres, moment)[0])
    is_hit = (by_beam.real > 0) & (abs(by_beam.imag) < _BODY_RADIUS)
    surface = by_beam.real - np.sqrt(abs(_BODY_RADIUS**2 - by_beam.imag**2))
    return {
        "header": {"frame_id": "laser"},
        "angle_min": float(angles[0]),
        "angle_max": float(angles[-1]),
        "angle_increment": float(step),
        "range_max": 2 * _WALL,
        "ranges": random.normal(surface.min(axis=1, where=is_hit, initial=_WALL), 0.01).tolist(),
    }


def ring(names: Collection[str], rate: float, centres: np.ndarray) -> Scene:
    """With these of the SENSORS, each scanning at this rate."""
    random, sensors, streams, links = np.random.default_rng(0), {}, {}, []
    for name in names:
        frame, height, turn = name, 0.4, Rotation.from_euler("z", yaw := SENSORS[name])
        if name in RADARS:
            sensors[name] = {"type": "PointCloud2", "field_of_view": _RADAR_VIEW, "max_range": 40}
            streams[name] = radar_stream(name, rate, partial(_returns, centres, yaw, random))
        elif name in CAMERAS:
            sensors[name] = {"type": "Detection2DArray", "topic": f"{name}/detections"}
            streams |= camera_streams(name, rate, partial(_places, centres, yaw), random)
            frame, height, turn = f"{name}_optical", CAMERA_Z, turn * Rotation.from_quat(OPTICAL)
        else:
            sensors[name] = {"type": "LaserScan"}
            scan_at = partial(_laser_scan, centres, random)
            streams[name] = Stream("sensor_msgs/msg/LaserScan", rate, scan_at)
        links.append(transform_message(0.0, "map", frame, (0, 0, height), turn.as_quat()))
    return Scene({"rate": _WINDOWS_A_SECOND, "sensors": sensors}, streams, links)
