import numpy as np
import pytest

from support import messages
from support.messages import box_3d
from support.offline import Offline


def boxes(time, detections, frame="map"):
    return messages.message(messages.BOXES_3D, time, frame, detections=detections)


def test_covariances_turn_with_the_sensor_and_are_floored():
    offline = Offline({"a": {"type": "Detection3DArray", "noise": 0.5}})
    offline.transform(messages.tf(0, "map", "optical", turn=messages.OPTICAL), static=True)
    reported = [np.diag([1, 1, 9, 0, 0, 0]), np.zeros((6, 6)), -np.eye(6), np.full((6, 6), np.nan)]
    scan = offline.scan_of(
        "a", boxes(100, [box_3d([0, 0, 5], covariance=one) for one in reported], "optical")
    )
    turn, noise = scan.pose.rotation(2), offline.merger.prior.models.sensors["a"].noise(scan)
    np.testing.assert_allclose(
        turn @ noise @ turn.T, [np.diag([9, 1]), *3 * [0.25 * np.eye(2)]], atol=1e-9
    )
    assert offline.tally("a").counts["covariances floored"] == 2


@pytest.mark.parametrize(
    ("sensor", "steps", "found"),
    [
        ({"weigh_by_score": False}, 9, 2),
        ({"min_score": 0.3, "weigh_by_score": False}, 9, 1),
        ({}, 2, 1),
        ({}, 90, 1),
        ({"even_score": 0.05}, 9, 2),
    ],
)
def test_scores_gate_and_weigh(sensor, steps, found):
    offline = Offline({"a": {"type": "Detection3DArray", "clutter_per_scan": 5, **sensor}})
    for step in range(1, steps + 1):
        offline.send(
            "a",
            boxes(
                100 + step / 10, [box_3d([5, 0], [("car", 0.95)]), box_3d([0, 5], [("car", 0.1)])]
            ),
        )
    assert offline.last().position.round().tolist() == [[5, 0], [0, 5]][:found]


def test_class_evidence_accumulates_past_stray_labels():
    offline = Offline({"a": {"type": "Detection3DArray"}})
    for step in range(1, 40):
        offline.send(
            "a",
            boxes(
                100 + step / 10, [box_3d([5, 0], [("car" if step % 3 else f"stray{step}", 0.8)])]
            ),
        )
    tracks = offline.last()
    assert tracks.classes[0]["car"] > 0.8 and sum(tracks.classes[0].values()) == pytest.approx(1)
    assert tracks.size.tolist() == [[4, 2, 1.5]]


def test_a_position_given_only_in_the_hypothesis_is_used():
    detection = {"results": [{"pose": {"pose": {"position": messages.xyz([3, 4])}}}]}
    assert Offline({"a": {"type": "Detection3DArray"}}).scan_of(
        "a", boxes(100, [detection])
    ).values.tolist() == [[3, 4]]
