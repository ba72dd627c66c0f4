"""Where a sensor's view starts, and which way it faces."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lmb_tracker import InputError
from support import messages
from support.offline import Offline

AHEAD = np.array([[5.0, 2, 0], [5, -2, 0]])
BEHIND = np.array([[-5.0, 0, 0]])


def kept(offline, message):
    scan = offline.scan_of("a", message)
    return scan.pose.to_world(scan.values)


@pytest.mark.parametrize(("frame", "pitch"), [("depth", 0.2), ("depth_optical_frame", 1.0)])
def test_the_view_of_a_depth_camera_faces_along_z(frame, pitch):
    offline = Offline({"a": {"field_of_view": 1.2}})
    turn = Rotation.from_euler("y", pitch) * messages.OPTICAL
    offline.transform(messages.tf(0, "map", frame, turn=turn), static=True)
    message = messages.poses(100, turn.inv().apply(np.vstack([AHEAD, BEHIND])), frame)
    np.testing.assert_allclose(kept(offline, message), AHEAD[:, :2], atol=1e-9)


def test_detections_in_the_fixed_frame_are_viewed_from_view_frame():
    offline = Offline({"a": {"field_of_view": 1.2, "max_range": 8, "view_frame": "lidar"}})
    offline.transform(messages.tf(0, "map", "lidar", (100, 50, 1), np.pi), static=True)
    points = np.array([100, 50, 0]) - np.vstack([AHEAD, BEHIND, 2 * AHEAD])
    np.testing.assert_allclose(kept(offline, messages.poses(100, points)), points[:2, :2])
    assert not offline.tally("a").advice


def test_without_view_frame_their_loss_is_explained():
    offline = Offline({"a": {"max_range": 8}})
    assert len(kept(offline, messages.poses(100, [[100, 50], [1, 1]]))) == 1
    assert "sensors.a.view_frame" in str(offline.tally("a").advice)


def test_view_frame_is_refused_where_the_message_is_about_its_own_frame():
    with pytest.raises(InputError, match=r"view_frame .* PoseArray"):
        Offline({"a": {"type": "RadarScan", "view_frame": "radar"}})
