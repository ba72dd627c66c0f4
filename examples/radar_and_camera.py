"""Track a person with a radar and a camera, from Python, with no ROS."""

import numpy as np

from lmb_tracker import CameraBoxes, Detections, Tracker, Tracks

PARAMETERS = {
    "sensors": {
        "radar": {"type": "PointCloud2", "noise": 0.2, "cluster_radius": 0.5},
        "camera": {"type": "Detection2DArray", "range_from": "ground"},
    }
}
POSES = {"radar": (0, 0, 0.5, 0), "camera": (0, 0, 1.0, 0)}  # x, y, z and yaw
FOCAL, CX, CY = 420, 320, 240
VELOCITY = np.array([-0.5, 1.0])


def radar_scan(place: np.ndarray, random: np.random.Generator) -> Detections:
    """Ten returns from one body, in the radar's frame. The tracker clusters them."""
    range_rate = VELOCITY @ place / np.linalg.norm(place)
    return Detections(
        random.normal(place, 0.1, (10, 2)), range_rate=random.normal(range_rate, 0.1, 10)
    )


def camera_scan(place: np.ndarray, random: np.random.Generator) -> CameraBoxes:
    """The box of a person 0.5 m wide and 1.7 m tall, seen from a height of 1 m."""
    ahead, left = place
    edges = [CX, CY, CX, CY] - FOCAL / ahead * np.array([left + 0.25, 0.7, left - 0.25, -1.0])
    return CameraBoxes(
        [random.normal(edges, 1.5)],
        intrinsics=(FOCAL, FOCAL, CX, CY),
        image_size=(640, 480),
        score=[0.9],
        classes=["person"],
    )


def main() -> Tracks:
    tracker, random = Tracker(PARAMETERS), np.random.default_rng(0)
    for time in np.arange(1, 31) / 10:
        place = [8, -2] + time * VELOCITY
        scans = {"radar": radar_scan(place, random), "camera": camera_scan(place, random)}
        tracks = tracker.step(time, scans, POSES)
    print(tracks.ids, tracks.position, tracks.velocity, tracks.classes, tracks.size, sep="\n")
    return tracks


if __name__ == "__main__":
    main()
