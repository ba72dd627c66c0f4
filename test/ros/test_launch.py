import shutil

import pytest

from support.rig import Rig


@pytest.mark.parametrize(
    "arguments", [[], ["distributed:=true", "variant:=ga", "use_sim_time:=true"]]
)
def test_ros2_launch_tracks_the_simulated_robot(tmp_path, arguments):
    pytest.importorskip("launch_ros", reason="launch_ros is not installed; the ROS wheels lack it")
    if not shutil.which("ros2"):
        pytest.skip("the ros2 command is not installed")
    with Rig(tmp_path, simulated=False) as rig:
        tracks = rig.collect("/robot/tracks", "lmb_tracker/msg/TrackArray")
        launch = rig.run(
            [
                "ros2",
                "launch",
                "--noninteractive",
                "lmb_tracker",
                "multi_sensor.launch.py",
                "rviz:=false",
                "namespace:=robot",
                *arguments,
            ]
        )
        rig.wait_for(
            lambda: tracks and any(one.sensors == ["camera", "radar"] for one in tracks[-1].tracks)
        )
    assert "process has died" not in launch.log
