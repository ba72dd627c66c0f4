"""The executor, and topics that are read beside it."""

import threading
from contextlib import contextmanager, suppress

import rclpy
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.executors import ShutdownException

from lmb_tracker.ros.executor import QuietExecutor
from lmb_tracker.ros.polling import Polled
from lmb_tracker.ros.wait_set import WaitSet
from support.messages import POSES, poses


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
