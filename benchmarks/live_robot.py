"""A radar of 2,000 returns a scan at 20 Hz, and a camera at 30 Hz, on a robot that drives."""

import numpy as np
from live_scene import CAMERA_Z, OPTICAL, TF, TURN, Scene, Stream, camera_streams, radar_stream

from lmb_tracker.simulation.message_parts import transform_message

RETURNS, PEOPLE, RETURNS_A_PERSON = 2000, 20, 30
_PARAMETERS = {
    "frame": "odom",
    "rate": 20.0,
    "sensors": {
        "radar": {
            "type": "PointCloud2",
            "field_of_view": 2.4,
            "max_range": 40,
            "static_speed": 0.3,
        },
        "camera": {"type": "Detection2DArray", "topic": "camera/detections"},
    },
}


def _robot(moment: float) -> tuple[float, float]:
    """It drives to and fro along x: where it is, and how fast."""
    return 0.5 * np.sin(TURN * moment), 0.5 * TURN * np.cos(TURN * moment)


def _odometry(moment: float) -> dict:
    shift = _robot(moment)[0], 0, 0
    return {"transforms": [transform_message(0.0, "odom", "base_link", shift, (0, 0, 0, 1))]}


def robot() -> Scene:
    """People walk circles in a hall. Most returns are from its walls."""
    random = np.random.default_rng(0)
    centres = np.array([x + 1j * y for x in (11, 15, 19, 23) for y in (-8, -4, 0, 4, 8)])
    phases = random.uniform(0, 7, PEOPLE)

    def people(moment: float) -> tuple[np.ndarray, np.ndarray]:
        """Places, from the robot, and velocities, as complex numbers."""
        arm = 1.5 * np.exp(1j * (phases + TURN * moment))
        return centres + arm - _robot(moment)[0], 1j * TURN * arm

    def returns(moment: float) -> tuple[np.ndarray, np.ndarray]:
        at, speed = _robot(moment)
        places, velocities = (one.repeat(RETURNS_A_PERSON) for one in people(moment))
        walls = RETURNS - len(places)
        wall = random.uniform(6, 30, walls) - at + 12j * random.choice([-1, 1], walls)
        places = np.r_[places, wall] + random.normal(0, 0.12, (RETURNS, 2)) @ [1, 1j]
        relative = np.r_[velocities, np.zeros(walls)] - speed
        return places, random.normal((relative * places.conj()).real / abs(places), 0.08)

    streams = {
        "radar": radar_stream("base_link", 20.0, returns),
        **camera_streams("camera", 30.0, lambda moment: people(moment)[0], random),
        "/tf": Stream(TF, 50.0, _odometry),
    }
    mounting = transform_message(0.0, "base_link", "camera_optical", (0, 0, CAMERA_Z), OPTICAL)
    return Scene(_PARAMETERS, streams, [mounting])
