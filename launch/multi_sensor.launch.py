"""The tracker, a simulated robot and RViz. lmb_tracker/ros/launch_plan.py makes the choices."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from lmb_tracker.ros.launch_plan import ARGUMENTS, plan


def _actions(context: LaunchContext) -> list[LogInfo | Node]:
    chosen = plan(context.launch_configurations, Path(get_package_share_directory("lmb_tracker")))
    return [LogInfo(msg=note) for note in chosen.notes] + [
        Node(
            package=process.package,
            executable=process.executable,
            namespace=chosen.namespace or None,
            parameters=process.parameters,
            arguments=process.arguments,
            output="screen",
            on_exit=Shutdown() if process.is_vital else None,
        )
        for process in chosen.processes
    ]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_actions)])
