"""What Nav2 would be sent, by the real nodes."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from ament_index_python.packages import get_package_share_directory

from lmb_tracker.messages.inputs.dispatch import seconds
from lmb_tracker.parameters.yaml_file import load_settings
from support import messages
from support.rig import Rig


def test_a_walker_reaches_the_cloud_and_the_follow_example(tmp_path):
    with Rig(tmp_path) as rig:
        clouds = rig.collect("track_cloud", "sensor_msgs/msg/PointCloud2")
        goals = rig.collect("goal_update", "geometry_msgs/msg/PoseStamped")
        rig.start("follow")
        rig.track({"sensors.a.noise": 0.1, "max_delay": 0.2})
        poses = rig.publisher("a", messages.POSES)

        def walk():
            rig.tick()
            poses.publish(messages.poses(rig.now, [[rig.now - 1000, 2]]))

        def cloud_length():
            rig.wait_until_output(rig.now)
            return np.ptp(np.frombuffer(clouds[-1].data, "<f4")[::3])

        rig.wait_for(lambda: clouds, rig.tick)
        assert clouds[0].width == 0 and clouds[0].header.frame_id == "map"
        rig.wait_for(lambda: len(goals) > 20, walk)
        assert cloud_length() == pytest.approx(0.5 + 1.0, abs=0.1)
        assert 0.2 - 1e-6 < rig.now - seconds(clouds[-1].header.stamp) < 0.5
        goal = goals[-1]
        assert goal.header.frame_id == "map"
        assert goal.pose.position.x == pytest.approx(seconds(goal.header.stamp) - 1000, abs=0.05)

        assert rig.set_parameter("output.horizon", 0.0).successful
        for _ in range(5):
            walk()
        assert cloud_length() == pytest.approx(0.5, abs=0.01)


def test_the_installed_nav2_parameters_allow_for_the_age_of_the_example_robots_cloud():
    share = Path(get_package_share_directory("lmb_tracker"))
    nav2 = yaml.safe_load((share / "examples/nav2.yaml").read_text())
    settings = load_settings(share / "config/robot.yaml")
    oldest, costmap_period = settings.max_delay + 2 / settings.rate, 0.2
    assert nav2["collision_monitor"]["ros__parameters"]["source_timeout"] > oldest
    layer = nav2["local_costmap"]["local_costmap"]["ros__parameters"]["track_layer"]
    assert layer["old"]["observation_persistence"] > oldest + costmap_period
    assert layer["old"]["raytrace_max_range"] > layer["new"]["obstacle_max_range"]
