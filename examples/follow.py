#!/usr/bin/env python3
"""Publish one track's pose on `goal_update`, where Nav2's follow_point.xml tree looks for its goal.

ros2 run lmb_tracker follow --ros-args -p id:=3
ros2 param set /follow id 5
"""

from contextlib import suppress

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.time import Time

from lmb_tracker.msg import TrackArray


class Follow(Node):
    def __init__(self) -> None:
        super().__init__("follow")
        self.declare_parameter("id", 1)
        self._goals = self.create_publisher(PoseStamped, "goal_update", 1)
        self.create_subscription(TrackArray, "tracks", self._on_tracks, 1)

    def _on_tracks(self, message: TrackArray) -> None:
        wanted = self.get_parameter("id").value
        track = next((track for track in message.tracks if track.id == wanted), None)
        if track is None:  # Nav2 keeps the last goal, so the robot goes to where it was last seen.
            ids = [track.id for track in message.tracks]
            self.get_logger().warning(f"no track {wanted} among {ids}", throttle_duration_sec=5.0)
            return
        goal = PoseStamped(header=message.header, pose=track.pose.pose)
        # The tracks' stamp can be ahead of the clock.
        goal.header.stamp = min(Time.from_msg(goal.header.stamp), self.get_clock().now()).to_msg()
        self._goals.publish(goal)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Follow())
