from dataclasses import replace

import numpy as np
import pytest

from lmb_tracker import CameraBoxes, Detections, InputError, InputWarning, Tracker

SENSORS = {"radar": {"type": "PointCloud2"}, "eye": {"type": "Detection2DArray"}}
POINTS = Detections([[5, 0, 0], [9, 3, 0]])
BOX = CameraBoxes([[300, 180, 340, 320]], (420, 420, 320, 240), (640, 480))


@pytest.mark.parametrize(
    ("sensor", "given", "cause"),
    [
        ("radar", Detections([1, 2, 3]), r"points of radar have shape \(3,\)"),
        ("radar", Detections([[1, 2, 3, 4]]), r"points of radar have shape \(1, 4\)"),
        ("radar", Detections([[1, 2], [3]]), "points of radar are not an array of numbers"),
        ("radar", replace(POINTS, range_rate=[1]), r"range_rate of radar .* allowed: \(2,\)"),
        ("radar", replace(POINTS, score=["high", "low"]), "score of radar are not an array"),
        ("radar", replace(POINTS, size=[1, 1, 1]), r"size of radar .* allowed: \(2, 3\)"),
        ("radar", replace(POINTS, covariance=np.eye(3)), r"covariance .* allowed: \(2, 3, 3\)"),
        ("radar", replace(POINTS, classes=["car"]), "classes of radar have shape"),
        ("radar", replace(POINTS, classes="car"), "classes of radar have shape"),
        ("radar", replace(POINTS, classes=[["car", "van"], ["bus"]]), "classes of radar are not"),
        ("radar", replace(POINTS, classes=["car", "van"], class_scores=[1]), "class_scores of"),
        ("radar", BOX, "set sensors.radar.type to Detection2DArray"),
        ("eye", replace(BOX, edges=[300, 180, 340, 320]), r"edges of eye have shape \(4,\)"),
        ("eye", replace(BOX, edges=[[300, 180, 40, 140]]), "left, top, right and bottom"),
        ("eye", replace(BOX, edges=[[0.4, 0.3, 0.5, 0.7]]), "eye: its boxes .* must be pixels"),
        ("eye", replace(BOX, intrinsics=np.eye(3)), r"intrinsics of eye .* allowed: \(4,\)"),
        ("eye", replace(BOX, intrinsics=(0, 0, 0, 0)), "must be in pixels"),
        ("eye", replace(BOX, image_size=(np.nan, 480)), "must be in pixels"),
        ("eye", replace(BOX, score=[0.5, 0.5]), "score of eye have shape"),
    ],
)
def test_wrong_detections_are_named(sensor, given, cause):
    with pytest.raises(InputError, match=cause):
        Tracker({"sensors": SENSORS}).step(0.1, {sensor: given})


@pytest.mark.parametrize("given", [POINTS, [[5, 0]]])
@pytest.mark.parametrize(
    "pose", [(1, 2), (0, 0, np.nan), (0, 0, 0, np.inf, 0, 0), 0.5, ("x", 0, 0), np.eye(4)]
)
def test_a_wrong_pose_is_named(given, pose):
    with pytest.raises(InputError, match=r"(?s)pose of radar is .* x, y, yaw"):
        Tracker({"sensors": SENSORS}).step(0.1, {"radar": given}, {"radar": pose})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("now", {}), "number of seconds"),
        ((0.1, POINTS), "detections must map"),
        ((0.1, {"radar": POINTS}, (0, 0, 0)), "poses must map"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Tracker({"sensors": SENSORS}).step(*arguments)


def test_points_that_are_not_finite_are_skipped_with_a_warning():
    tracker, scan = Tracker({"sensors.a.noise": 0.2}), Detections([[np.nan, 0], [1, 1]])
    with pytest.warns(InputWarning, match="a: some detections have coordinates that are NaN"):
        tracks = [tracker.step(step / 10, {"a": scan}) for step in range(1, 11)][-1]
    np.testing.assert_allclose(tracks.position, [[1, 1]])


def test_a_refused_step_can_be_tried_again_and_leaves_no_trace():
    def driving_past_a_post(stumbles):
        tracker = Tracker({"sensors": SENSORS})
        for time in np.arange(1, 21) / 10:
            post = Detections([[10 - 2 * time, 0]] * 5, range_rate=[-2] * 5)
            poses = {"radar": (2 * time, 0, 0)}
            if stumbles:
                with pytest.raises(InputError):
                    tracker.step(time, {"radar": post, "eye": replace(BOX, score=[])}, poses)
            tracks = tracker.step(time, {"radar": post}, poses)
        return tracks.mean

    np.testing.assert_allclose(driving_past_a_post(False), [[10, 0, 0, 0]], atol=0.05)
    np.testing.assert_array_equal(driving_past_a_post(True), driving_past_a_post(False))
