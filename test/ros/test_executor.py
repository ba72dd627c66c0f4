"""The executor, and topics that are read beside it."""

import sys
import threading
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import rclpy
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.executors import ShutdownException

from lmb_tracker.ros.executor import QuietExecutor
from lmb_tracker.ros.polling import Polled
from lmb_tracker.ros.wait_set import WaitSet
from support.messages import POSES, poses
from support.rig import positions

# Each has the tracker ask the real rclpy for something private that it lacks, as a new one might.
CHANGES = {
    "make": "wait_set.WaitSet._held = lambda self, nodes, kind: nodes[0].renamed",
    "wait": "wait_set.WaitSet.wait = lambda self: self._set.wait()",
    "take": "wait_set.take_message = lambda subscription: subscription.handle.take_renamed()",
}
TRACKER = """
import sys
from lmb_tracker.ros import wait_set
{change}
from lmb_tracker.ros.executables import main
sys.exit(main("tracker"))
"""


@contextmanager
def spinning(rig):
    node = rclpy.create_node("spun", context=rig.node.context)
    executor, ending = QuietExecutor(2, rig.node.context), threading.Event()
    executor.add_node(node)

    def work():
        with suppress(ShutdownException):
            while not ending.is_set():
                executor.spin_once()

    threads = [threading.Thread(target=work) for _ in range(executor.threads)]
    for thread in threads:
        thread.start()
    try:
        yield node
    finally:
        ending.set()
        executor.release_threads()
        for thread in threads:
            thread.join()
        executor.shutdown()
        node.destroy_node()


def test_a_callback_that_blocks_holds_up_no_other_group(rig):
    with spinning(rig) as node:
        entered, other_ran, relieved = threading.Event(), threading.Event(), []

        def block():
            entered.set()
            relieved.append(other_ran.wait(30))

        slow = node.create_guard_condition(block)
        quick = node.create_guard_condition(other_ran.set, MutuallyExclusiveCallbackGroup())
        for turn in (1, 2, 3):
            entered.clear()
            other_ran.clear()
            slow.trigger()
            assert entered.wait(30)
            quick.trigger()
            rig.wait_for(lambda turn=turn: len(relieved) == turn)
        assert all(relieved)


def test_a_polled_topic_gives_its_newest_message_and_costs_the_executor_no_turns(rig, monkeypatch):
    looks, wait = [], WaitSet.wait  # A wake that finds nothing to run is a turn too.
    monkeypatch.setattr(WaitSet, "wait", lambda self: looks.append(self) or wait(self))
    with spinning(rig) as node:
        heard = []
        polled = Polled(node.create_subscription(type(poses(0, [])), "a", heard.append, 1))
        a, copies = rig.publisher("a", POSES), rig.collect("a", POSES)
        rig.wait_for(lambda: a.get_subscription_count() == 2)
        before = len(looks)
        for stamp in range(1, 101):
            a.publish(poses(stamp, []))
            rig.wait_for(lambda stamp=stamp: len(copies) == stamp)
        assert not heard and len(looks) - before < 10
        rig.wait_for(lambda: heard and heard[-1].header.stamp.sec == 100, polled.poll)
        assert len(heard) < 3


@pytest.mark.parametrize("change", CHANGES)
def test_it_tracks_on_rclpys_own_executor_where_the_private_api_has_changed(rig, change):
    rig.tracks = rig.collect("tracks", "lmb_tracker/msg/TrackArray")
    arguments = ["--ros-args", "-p", "use_sim_time:=true", "-p", "sensors.a.noise:=0.2"]
    (script := rig.folder / "tracker.py").write_text(TRACKER.format(change=CHANGES[change]))
    program = rig.run([sys.executable, script, *arguments])
    a = rig.publisher("a", POSES)
    rig.wait_for(lambda: rig.status("merger"))
    rig.drive(15, lambda: a.publish(poses(rig.now, [[1, 2]])))
    np.testing.assert_allclose(positions(rig.tracks[-1]), [[1, 2]], atol=0.05)
    assert rig.set_parameter("sensors.a.noise", 0.3).successful
    assert program.log.count("its own executor is used") == 1
