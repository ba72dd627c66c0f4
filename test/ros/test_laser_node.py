"""A LaserScan over DDS, as a laser's driver sends it."""

import numpy as np
import pytest

from lmb_tracker.simulation.laser import Laser, World, box
from support import messages
from support.rig import positions

SCAN = "sensor_msgs/msg/LaserScan"


@pytest.mark.parametrize("is_distributed", [False, True])
def test_a_walker_is_tracked_and_the_room_is_not(rig, is_distributed):
    parameters = {"frame": "laser", "sensors": {"laser": {"topic": "/scan", "type": "LaserScan"}}}
    if is_distributed:
        rig.start("sensor", parameters, "sensor:=laser")
    rig.track(parameters, executable="merger" if is_distributed else "tracker")
    scans, start, random = rig.publisher("/scan", SCAN), rig.now, np.random.default_rng(0)

    def walker(time):
        return 3.0, time - start - 2

    world = World(box(-3, 6, -4, 4), [(4.5, 2.0, 0.06), (4.5, 2.2, 0.06)], [walker])

    def publish():
        fields = Laser().scan(world, lambda _: (0, 0, 0), rig.now, random)
        fields = {key: np.asarray(value, float).tolist() for key, value in fields.items()}
        scans.publish(messages.message(SCAN, rig.now, "laser", **fields))

    rig.drive(30, publish)
    rig.wait_until_output(rig.now)
    np.testing.assert_allclose(positions(rig.tracks[-1]), [walker(rig.now)], atol=0.2)
    assert {track.id for message in rig.tracks for track in message.tracks} == {1}
