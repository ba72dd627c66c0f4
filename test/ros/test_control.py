import threading
import time

import numpy as np
from std_srvs.srv import Trigger

from support.messages import POSES, poses
from support.rig import positions

TWO = {"sensors": {"a": {"noise": 0.2}, "b": {"noise": 0.2}}}


def test_reset_is_safe_during_updates_and_ids_are_not_reused(rig):
    rig.track(TWO)
    publishers = [rig.publisher(name, POSES) for name in "ab"]
    points = 5.0 * np.mgrid[:8, :8].reshape(2, -1).T
    driver = threading.Thread(
        target=rig.drive,
        args=(150, lambda: [one.publish(poses(rig.now, points)) for one in publishers]),
    )
    driver.start()
    for resets in range(1, 5):
        rig.wait_for(
            lambda resets=resets: (
                rig.tracks
                and rig.tracks[-1].tracks
                and rig.tracks[-1].tracks[0].id > 64 * (resets - 1)
            )
        )
        assert rig.call("reset", Trigger, Trigger.Request()).success
    driver.join()
    assert [one.id for one in rig.tracks[-1].tracks] == list(range(4 * 64 + 1, 5 * 64 + 1))
    rig.wait_for(lambda: rig.status("merger")["resets on request"] == 4)
    assert not rig.status("merger")["resets, as the filter failed"]


def test_live_parameters_apply_and_the_rest_say_why_not(rig):
    rig.track(TWO | {"rate": 10})
    a, b = rig.publisher("a", POSES), rig.publisher("b", POSES)

    def publish():
        a.publish(poses(rig.now, [[0.1, 0]]))
        b.publish(poses(rig.now, [[-0.1, 0]]))

    def assert_settles_at(x):
        """What stands still is averaged over several seconds."""
        rig.drive(25, publish)
        rig.wait_for(
            lambda: round(positions(rig.tracks[-1])[0][0], 2) == x, lambda: rig.drive(5, publish)
        )
        assert [one.id for one in rig.tracks[-1].tracks] == [1]

    assert_settles_at(0)
    assert rig.set_parameter("sensors.b.noise", 5).successful
    assert_settles_at(0.1)
    assert rig.set_parameter("sensors.a.enabled", False).successful
    assert rig.set_parameter("sensors.b.noise", 0.2).successful
    assert_settles_at(-0.1)
    assert rig.set_parameter("sensors.a.enabled", True).successful
    assert_settles_at(0)
    for variant in ("pu", "mgs", "ga", "ic", "aa", "rpu"):
        assert rig.set_parameter("filter.variant", variant).successful
        rig.drive(25, publish, lag=0.1)  # In step with it, so that no window misses a scan.
        assert [one.id for one in rig.tracks[-1].tracks] == [1]
        assert abs(positions(rig.tracks[-1])[0][0]) < 0.015
    for key, value, reason in (
        ("rate", 20.0, "read-only"),
        ("use_sim_time", False, "read-only"),
        ("sensors.a.noise", -1.0, "allowed: a number from"),
        ("filter.variant", "best", "allowed: rpu"),
        ("sensors.a.nois", 1.0, "nearest is sensors.a.noise"),
    ):
        answer = rig.set_parameter(key, value)
        assert not answer.successful and reason in answer.reason
    assert_settles_at(0)
    time.sleep(1.1)
    assert (
        rig.wait_for(lambda: rig.status("sensor a").unaccounted() == 0)
        and rig.status("sensor a")["scans dropped: disabled"] > 20
    )
