"""A 2D laser among walls, furniture and people."""

import math

import numpy as np
import pytest
from laser_bag import CloudBag, LaserBag, walk
from replayed import Replayed

from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.simulation.laser import Laser, World, box
from support import ROOT

LASER_YAML = ROOT / "config/laser.yaml"
ROOM = box(-3, 9, -4, 4)
TABLE = [(x, y, 0.04) for x in (3.0, 4.2) for y in (2.2, 3.0)]
FURNITURE = [*TABLE, (6.0, -2.5, 0.25), (2.0, -3.0, 0.15), (7.0, 1.5, 0.06), (7.0, 1.7, 0.06)]
CROSSING = walk((0, 2.0, -2.0), (6, 5.5, 1.5))


def alone(bag, folder, *changes):
    """With the shortest configuration."""
    (config := folder / "short.yaml").write_text(
        "frame: odom\nsensors: {laser: {topic: /scan, type: sensor_msgs/msg/LaserScan}}"
    )
    return Replayed(bag, folder, config, *changes)


def assert_follows(run, people, start, end, near=0.3):
    score = run.follows(people, start, end, near)
    assert score.recall > 0.97 and len(run.ids()) == len(people), (score, run.ids())


def weaving(t):
    return 0.6 * t - 1, 0.5 * math.sin(t), 0.5 * math.cos(t)


@pytest.mark.parametrize("laser", [Laser(), Laser(360, 2 * math.pi, 8.0, 0.02)])
def test_walls_and_furniture_start_no_tracks_though_odometry_drifts(tmp_path, laser):
    def odometry(t):
        x, y, yaw = weaving(t)
        return 1.02 * x, y + 0.01 * t, yaw + 0.005 * t

    bag = LaserBag(12, World(ROOM, FURNITURE), laser, weaving, odometry)
    assert not alone(bag, tmp_path).ids()


def test_a_dark_wall_that_gives_echoes_only_from_near_starts_no_track(tmp_path):
    class Dim(LaserBag):
        def sweep(self, t, latency, fields):
            ranges = np.array(fields["ranges"])
            ranges[ranges > self.random.normal(3.5, 0.3, len(ranges))] = np.inf
            super().sweep(t, latency, fields | {"ranges": ranges.tolist()})

    bag = Dim(10, World(box(-5, 30, -1.5, 2.5)), pose=lambda t: (t, 0, 0))
    assert not alone(bag, tmp_path).ids()


@pytest.mark.parametrize("recording", [LaserBag, CloudBag])
def test_init_knows_a_laser_and_a_cloud_of_surfaces(tmp_path, recording):
    bag = recording(
        6, World(ROOM, FURNITURE, [CROSSING]), Laser(480), lambda t: (0.5 * t - 1, 0, 0)
    )
    run = Replayed(bag, tmp_path)
    assert_follows(run, [CROSSING], 2, 5.8)
    (own,) = load_settings(tmp_path / "init.yaml").sensors.values()
    assert own.free_space_time == 3 and (own.max_range == 15 or recording is CloudBag)


def test_a_cloud_of_objects_still_tracks_those_that_stand(tmp_path):
    """Unless `free_space_time` is set, as no earlier configuration does."""
    bag = CloudBag(3, World(posts=[(4, 1, 0.05)]))
    assert_follows(
        alone(bag, tmp_path, "sensors.laser.type=PointCloud2"), [lambda _: (4, 1)], 1, 2.8
    )


@pytest.mark.parametrize("walls", [ROOM, []], ids=["indoors", "in the open"])
@pytest.mark.parametrize("speed", [0.3, 1.0, 1.8])
@pytest.mark.parametrize("heading", [0.0, 1.6, math.pi], ids=["away", "across", "towards"])
def test_two_legs_are_one_person(tmp_path, walls, speed, heading):
    def person(t):
        return 4.5 + speed * (t - 2) * math.cos(heading), speed * (t - 2) * math.sin(heading)

    run = alone(LaserBag(4, World(walls, (), [person])), tmp_path)
    assert_follows(run, [person], 0.5 + 0.6 / speed, 3.8)  # From when they have taken a step.


@pytest.mark.parametrize("rate", [2, 10, 40])
def test_two_who_walk_side_by_side_are_two(tmp_path, rate):
    pair = [walk((0, 7.0, y), (5, 2.0, y)) for y in (-0.35, 0.35)]
    run = alone(LaserBag(5, World(ROOM, (), pair), rate=rate), tmp_path)
    assert_follows(run, pair, 2.5, 4.5)


@pytest.mark.parametrize(
    "place", [(4.0, 0.0), (4.0, 3.65), (5.4, -2.5)], ids=["free", "wall", "bin"]
)
def test_one_who_stops_keeps_the_track_and_leaves_none_behind(tmp_path, place):
    person = walk((0, 2.0, 0.5), (3, *place), (13, *place), (17, 1.5, 0.0))
    world = World(ROOM, FURNITURE[4:], [person])
    run = alone(LaserBag(17, world, pose=lambda t: (0.1 * t - 1, 0, 0)), tmp_path)
    assert_follows(run, [person], 1.5, 16.8)


def test_a_track_is_not_left_on_furniture_that_its_person_brushes(tmp_path):
    person = walk((0, 1.0, 1.95), (7, 8.0, 1.95))
    run = alone(LaserBag(7, World(ROOM, FURNITURE, [person])), tmp_path)
    assert_follows(run, [person], 1.5, 6.8, 0.4)


def test_what_one_hid_all_along_starts_no_track_when_they_leave(tmp_path):
    person = walk((4, 2.0, 0.0), (8, 2.0, 3.0))
    run = alone(LaserBag(8, World(ROOM, [(2.8, 0.14, 0.07)], [person])), tmp_path)
    assert_follows(run, [person], 5.5, 7.8)


def test_one_behind_a_pillar_is_still_there_and_one_who_vanishes_in_view_is_not(tmp_path):
    hidden, vanishing = (
        walk((0, 5.0, -3.0), (7, 5.0, 3.3)),
        walk((0, 0.5, 1.5), (3, 1.0, 3.5), (3.01, 99, 99)),
    )
    world = World(ROOM + box(2.5, 3, -0.45, 0.45), (), [hidden, vanishing])
    run = alone(LaserBag(7, world), tmp_path)
    assert run.follows([hidden], 1.5, 6.8, 0.75).recall == 1 and len(run.ids()) == 2
    assert len(run.ids(lambda t: t > 3.5)) == 1


def test_a_laser_that_is_upside_down_mirrors_nobody(tmp_path):
    bag = LaserBag(6, World(ROOM, FURNITURE, [CROSSING]), Laser(is_upside_down=True), weaving)
    assert_follows(alone(bag, tmp_path), [CROSSING], 2, 5.8)


def test_a_slow_sweep_from_a_spinning_robot_bends_no_walls(tmp_path):
    laser = Laser(720, 2 * math.pi, sweep_time=0.2)
    bag = LaserBag(6, World(ROOM, FURNITURE, [CROSSING]), laser, lambda t: (0, 0, 1.5 * t), rate=5)
    assert_follows(alone(bag, tmp_path), [CROSSING], 2.5, 5.6)


def test_one_who_is_swept_first_is_not_placed_behind_themselves(tmp_path):
    """At 5 Hz they are seen 0.09 s before the middle of the sweep, which is 13 cm back."""
    person, laser = walk((0, -9.0, -1.0), (4, -3.0, -1.0)), Laser(1440, 2 * math.pi, sweep_time=0.2)
    rows = alone(LaserBag(4, World(people=[person]), laser, rate=5), tmp_path).rows
    ahead = [row.place[0] - person(row.t)[0] for row in rows if 2 < row.t < 3.9]
    assert len(ahead) > 15 and 0 < np.mean(ahead) < 0.1  # The near side of a leg is 5 cm ahead.


def test_init_leaves_a_cloud_of_objects_as_it_is(tmp_path):
    bag = CloudBag(4, World(posts=[(4, y, 0.02) for y in range(-3, 4)]))
    assert len(Replayed(bag, tmp_path).ids()) == 7
    assert "free_space_time" not in (tmp_path / "init.yaml").read_text()


def test_a_scene_in_which_nothing_moves_is_explained(tmp_path):
    (warning,) = alone(LaserBag(4, World(ROOM, FURNITURE)), tmp_path).warnings
    assert "standing still" in warning and "sensors.laser.free_space_time" in warning


def test_a_localisers_jumps_move_no_walls(tmp_path):
    bag = LaserBag(6, World(ROOM, FURNITURE), pose=weaving)
    for t in np.arange(0, 6.5, 0.05):
        bag.transform(t, "map", "odom", (0.4 * (t // 1.5), -0.3 * (t // 2), 0))
    assert not alone(bag, tmp_path, "frame=map").ids()


@pytest.mark.parametrize("rate", [10, 40])
def test_a_camera_with_no_range_names_people_who_only_stand(tmp_path, rate):
    people = [lambda _: (4.0, 1.0), lambda _: (8.4, -1.0), lambda _: (2.5, -0.6)]
    bag = LaserBag(6, World(ROOM, FURNITURE, people), rate=rate).with_camera()
    run = Replayed(bag, tmp_path, LASER_YAML)
    assert_follows(run, people, 1, 5.8)
    assert {row.kind for row in run.rows if row.t > 1} == {"person"}


@pytest.mark.parametrize(
    "changes",
    [
        ["motion.model=constant_velocity_3d"],
        ["filter.variant=ic"],
        ["sensors.laser.model=range_bearing"],
        ["sensors.twin.topic=/scan", "sensors.twin.type=LaserScan"],
    ],
    ids=lambda changes: changes[0],
)
def test_a_laser_goes_with_any_model(tmp_path, changes):
    bag = LaserBag(4, World(ROOM, FURNITURE, [CROSSING]))
    assert_follows(alone(bag, tmp_path, *changes), [CROSSING], 1.5, 3.8)


def test_a_boat_is_tracked_at_its_own_scale_by_a_slow_laser(tmp_path):
    class Harbour(World):
        def ranges(self, origin, azimuth, time):
            hull = box(1.5 * time - 23, 1.5 * time - 17, 19, 21)
            return World([*self.walls, *hull], self.posts).ranges(origin, azimuth, time)

    harbour = Harbour([(-80, 40, 80, 40)], [(x, 30, 0.4) for x in range(-30, 30, 8)])
    bag = LaserBag(25, harbour, Laser(1440, 2 * math.pi, 100.0, 0.05), rate=1)
    scale = "cluster_radius=4", "noise=0.8", "free_space_time=20"
    run = alone(bag, tmp_path, *(f"sensors.laser.{one}" for one in scale))
    assert_follows(run, [lambda t: (1.5 * t - 20, 19)], 10, 24, 2.0)
