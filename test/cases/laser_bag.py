"""A bag from a robot with a laser, and perhaps a camera."""

import numpy as np
from robot_bag import START, Camera, RobotBag, ticks, yawed

from lmb_tracker.simulation.laser import Laser
from lmb_tracker.simulation.message_parts import header


def parked(_):
    return 0.0, 0.0, 0.0


def walk(*waypoints):
    """Through these times, x and y, standing before the first and after the last."""
    times, xs, ys = np.transpose(waypoints)
    return lambda t: (float(np.interp(t, times, xs)), float(np.interp(t, times, ys)))


class LaserBag(RobotBag):
    """`pose` is the robot's true x, y and yaw, and `odometry` what it believes."""

    def __init__(self, seconds, world, laser=None, pose=parked, odometry=None, rate=10):
        super().__init__(-1)
        self._messages = [row for row in self._messages if row[1] != "/tf"]
        self.seconds, self.world, self.random = seconds, world, np.random.default_rng(0)
        laser = laser or Laser()
        turn = (1, 0, 0, 0) if laser.is_upside_down else (0, 0, 0, 1)
        self.transform(0, "base_link", "laser", (0, 0, 0.3), turn, "/tf_static")
        for t in np.arange(0, seconds + 0.5, 0.05):
            x, y, yaw = (odometry or pose)(t)
            self.transform(t, "odom", "base_link", (x, y, 0), yawed(yaw))
        for t in np.arange(0.1, seconds, 1 / rate):
            self.sweep(t, laser.sweep_time + 0.02, laser.scan(world, pose, t, self.random))

    def sweep(self, t, latency, fields):
        values = {"header": header(START + t, "laser"), **fields}
        self._add("/scan", "sensor_msgs/msg/LaserScan", t + latency, values)

    def with_camera(self):
        """Of a parked robot. It finds everyone."""
        camera = Camera()
        for t in ticks(self.seconds):
            found = [camera.see(self.random, *path(t)) for path in self.world.people]
            self.boxes(t, camera, [(edges, "person", 0.9) for edges in found])
        return self


class CloudBag(LaserBag):
    """The sweeps as clouds with no Doppler, of three rings."""

    def sweep(self, t, latency, fields):
        ranges = np.array(fields["ranges"])
        azimuth = fields["angle_min"] + fields["angle_increment"] * np.arange(len(ranges))
        rays = [(np.cos(azimuth), np.sin(azimuth), 0 * azimuth + up) for up in (0, 0.02, 0.04)]
        found = np.isfinite(ranges)
        points = np.vstack([ranges[found, None] * np.transpose(ray)[found] for ray in rays])
        points = self.random.permutation(points).astype("<f4")
        layout = [
            {"name": name, "offset": 4 * place, "datatype": 7, "count": 1}
            for place, name in enumerate("xyz")
        ]
        shape = {"height": 1, "width": len(points), "point_step": 12, "row_step": points.nbytes}
        kind = "sensor_msgs/msg/PointCloud2"
        self._scan("/scan", kind, t, "laser", fields=layout, data=points.tobytes(), **shape)
