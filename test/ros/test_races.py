"""Orders of events that threads bring about rarely, here forced by hand."""

import sys

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import serialize_message

from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.ros.clock_and_frames import ClockAndFrames
from lmb_tracker.ros.merger_node import MergerNode
from lmb_tracker.ros.sensor_node import SensorNode
from support.messages import poses


def test_a_retry_already_dispatched_is_harmless_once_nothing_waits(rig):
    settings = build_settings({"max_delay": 0.1, "sensors": {"a": {"noise": 0.2}}})
    shared, own = (rclpy.create_node(name, context=rig.node.context) for name in ("m", "s"))
    clock_and_frames = ClockAndFrames(shared, settings)
    SensorNode(own, "a", settings, clock_and_frames, MergerNode(shared, settings, clock_and_frames))
    executor = SingleThreadedExecutor(context=rig.node.context)
    executor.add_node(own)
    (scans,), (wake,), (retry, _) = own.subscriptions, own.guards, own.timers

    stamp = clock_and_frames.now()
    scans.callback(serialize_message(poses(stamp, [[1, 2]], frame="nowhere")), {})
    handler, entity, _ = executor.wait_for_ready_callbacks(5.0)
    while entity is not retry:
        handler()
        handler, entity, _ = executor.wait_for_ready_callbacks(5.0)
    rig.wait_for(lambda: clock_and_frames.now() > stamp + 0.3)
    wake.callback()  # It gives the scan up, and so ends the retries.
    handler()
    assert handler.done() and handler.exception() is None
    assert retry.time_until_next_call() > 1e9
    for node in (shared, own):
        node.destroy_node()


def test_a_status_is_sent_though_the_tf_thread_counts_a_new_fault_at_every_turn(rig):
    settings = build_settings({"sensors": {"a": {"noise": 0.2}}})
    shared, own = (rclpy.create_node(name, context=rig.node.context) for name in ("m", "s"))
    clock_and_frames = ClockAndFrames(shared, settings)
    merger = MergerNode(shared, settings, clock_and_frames)
    sensor, statuses = SensorNode(own, "a", settings, clock_and_frames, merger), []
    sensor.on_status, faults = statuses.append, clock_and_frames.frames.tally
    _, status_timer = own.timers

    def between_lines(*_):  # Where Python may switch to the tf thread.
        if len(faults.counts) < 20_000:
            faults.count(f"fault {len(faults.counts)}", advice="mend tf")
        return between_lines

    usual = sys.gettrace()
    sys.settrace(between_lines)
    try:
        status_timer.callback()
    finally:
        sys.settrace(usual)
    assert statuses[0].counts["fault 0"] == 1 and len(statuses[0].counts) < len(faults.counts)
    for node in (shared, own):
        node.destroy_node()
