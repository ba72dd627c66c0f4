"""What the tracker is measured beside: the floor, or itself on one of rclpy's executors."""

import math
import struct
import sys
from collections import Counter

from load import TYPES, restamped
from rclpy import executors
from rclpy.serialization import serialize_message

from lmb_tracker.msg import Track, TrackArray
from lmb_tracker.ros import executables, process, topics

READY_TRACKS = 100


def floor(running: process.Process) -> None:
    """Receives the same scans, unread, and publishes a ready message after a window's last."""
    settings, node = running.arguments.settings(), running.node("floor")
    output = topics.publisher(node, "lmb_tracker/msg/TrackArray", "tracks", topics.qos(100))
    ready, heard = serialize_message(TrackArray(tracks=[Track()] * READY_TRACKS)), Counter()

    def on_scan(data: bytes) -> None:
        seconds, nanoseconds = struct.unpack_from("<iI", data, 4)
        window = math.ceil((seconds + 1e-9 * nanoseconds) * settings.rate)
        heard[window] += 1
        if heard[window] == len(settings.sensors):
            output.publish(restamped(ready, window / settings.rate))

    for name, sensor in settings.sensors.items():
        topics.subscription(node, TYPES[sensor.type], name, on_scan, topics.qos(100), raw=True)
    node.create_timer(1.0, lambda: None)  # An executor with no work would never see Ctrl-C.
    running.spin(executors.SingleThreadedExecutor(), [node])


if __name__ == "__main__":
    rival = sys.argv.pop(1)
    if rival != "floor":
        executables.executor_for = lambda _: getattr(executors, rival)()
    sys.exit(process.run("tracker", floor if rival == "floor" else executables.tracker, sys.argv))
