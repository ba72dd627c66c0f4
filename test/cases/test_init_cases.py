"""Robots and scenes that must be tracked with what `init` writes, and no edits."""

import math

import numpy as np
import pytest
from replayed import Replayed
from robot_bag import Camera, RobotBag, box_3d, returns, ticks, yawed

from lmb_tracker.parameters.yaml_file import load_settings


@pytest.fixture
def random():
    return np.random.default_rng(0)


def with_no_odometry():
    return RobotBag(-0.2)


def every(period, seconds):
    return (period * np.arange(1, round(seconds / period) + 1)).tolist()


def near(random, place, spread=0.08):
    return random.normal([*place, 0], spread)


def learned(folder):
    return next(iter(load_settings(folder / "init.yaml").sensors.values()))


def says(run, words):
    return any(words in line for line in run.warnings)


def echoes(random, path, t, mean, speed):
    """From a body on `path`, to a radar that drives along x."""
    x, y = np.subtract(path(t), (speed * t, 0))
    velocity = np.subtract(path(t + 0.005), path(t - 0.005)) / 0.01 - (speed, 0)
    count = random.poisson(mean) * (abs(math.atan2(y, x)) < 1.05)
    return returns(random, x, y, velocity @ (x, y) / math.hypot(x, y), count)


def posts(random, t, speed, apart):
    first = math.ceil(speed * t / apart)
    places = [(k * apart, y) for k in range(first, first + round(12 / apart)) for y in (-2.5, 2.5)]
    return np.vstack([echoes(random, lambda _, own=own: own, t, 1, speed) for own in places])


@pytest.mark.parametrize("apart", [4.0, 12.0])
def test_someone_whom_the_robot_follows_is_not_the_still_world(tmp_path, random, apart):
    def person(t):
        return 1.2 * t + 2 + 0.2 * math.sin(t / 2), 0.3 * math.sin(t / 3)

    bag = RobotBag(20, speed=1.2)
    for t in ticks(20):
        bag.radar(t, np.vstack([echoes(random, person, t, 14, 1.2), posts(random, t, 1.2, apart)]))
    run = Replayed(bag, tmp_path)
    speeds = [row.velocity[0] for row in run.rows if math.dist(row.place, person(row.t)) < 1]
    assert run.follows([person], 2, 20).is_good and np.median(speeds) == pytest.approx(1.2, abs=0.2)
    assert not (learned(tmp_path).ego_compensated or learned(tmp_path).min_range)


def test_posts_make_no_tracks_when_odometry_is_stamped_on_arrival(tmp_path, random):
    def person(t):
        return 9 + 1.3 * t, 0.8

    bag = with_no_odometry()
    for t in every(0.02, 15.2):
        bag.transform(random.normal(t, 0.003), "odom", "base_link", (1.5 * t, 0, 0))
    for t in np.subtract(ticks(15), 0.007):
        bag.radar(t, np.vstack([echoes(random, person, t, 5, 1.5), posts(random, t, 1.5, 1.5)]))
    score = Replayed(bag, tmp_path).follows([person], 2, 15)
    assert score.is_good and score.ids <= 2


def test_a_radar_that_moves_with_no_odometry_is_named(tmp_path, random):
    bag = RobotBag(6)
    for t in ticks(6):
        bag.radar(t, posts(random, t, 1.5, 1.5))
    assert says(Replayed(bag, tmp_path), "moves at about 1.5 m/s")


def test_walkers_before_a_fixed_radar_are_not_its_own_motion(tmp_path, random):
    people, bag = [lambda t, y=y: (12 - t, y) for y in (-2, 2)], RobotBag(8)
    for t in ticks(8):
        bag.radar(t, np.vstack([echoes(random, one, t, 12, 0) for one in people]))
    run = Replayed(bag, tmp_path)
    assert run.follows(people, 2, 8).is_good and not run.warnings


@pytest.mark.parametrize("legs", [0.0, 0.4])
def test_the_ground_stays_under_a_robot_whose_odometry_sinks(tmp_path, random, legs):
    def person(t):
        return 6 + 0.5 * t + math.sin(t / 3), math.sin(t / 4)

    camera, bag = Camera(), with_no_odometry()
    bag.transform(-0.1, "odom", "base_link", (0, 0, legs))
    for t in ticks(15.2):
        bag.transform(t, "odom", "base_link", (0.5 * t, 0, legs - 0.03 * t))
        x, y = person(t)
        bag.boxes(t, camera, [(camera.see(random, x - 0.5 * t, y, base=-legs), "person", 0.85)])
    assert Replayed(bag, tmp_path).follows([person], 2, 15).is_good


def test_a_detector_whose_scores_are_all_weak_is_believed(tmp_path, random):
    people = [lambda t: (5 + math.sin(t / 3), 1.5), lambda t: (6, -2 + math.sin(t / 2.5))]
    camera, bag = Camera(), RobotBag(12)
    for t in ticks(12):
        scores = random.normal(0.38, 0.05, 2)
        edges = [camera.see(random, *one(t)) for one in people]
        bag.boxes(t, camera, list(zip(edges, ["person"] * 2, scores, strict=True)))
    assert Replayed(bag, tmp_path).follows(people, 2, 12).is_good


def test_boats_are_tracked_by_a_radar_that_turns_slowly(tmp_path, random):
    vessels = [lambda t: (600, 300), lambda t: (-900 + 5 * t, 500), lambda t: (400, -1200 + 3 * t)]
    bag = with_no_odometry()
    for t in every(0.5, 201):
        bag.transform(t, "odom", "base_link", (0, 0, 0))
    for t in every(2.5, 200):
        places = [one(t) for one in vessels if random.random() < 0.9]
        places += list(random.uniform(-1500, 1500, (random.poisson(1), 2)))
        bag.poses(t, [(*random.normal(place, 8), 0) for place in places])
    run = Replayed(bag, tmp_path)
    rows = [row for row in run.rows if 25 < row.t <= 195]
    on_course = [row for row in rows if any(math.dist(row.place, v(row.t)) < 40 for v in vessels)]
    assert len(on_course) > 0.9 * 3 * 170 and len(run.ids()) <= 5
    assert 6 < learned(tmp_path).noise < 11


@pytest.mark.parametrize("late", [0.0, 0.06, -0.1])
def test_late_stamps_show_in_a_lone_sensors_own_turning(tmp_path, random, late):
    def pan(t):
        return 0.9 * math.sin(1.4 * t)

    bag = with_no_odometry()
    for t in every(0.04, 36.4):
        bag.transform(t, "odom", "base_link", (0, 0, 0), yawed(pan(t)))
    for t in ticks(36):
        sights = np.array([4, 3 + 3j, 3.5 - 3.5j]) * np.exp(-1j * pan(t - late))
        seen = [(-one.imag, 0.15, one.real) for one in sights if abs(np.angle(one)) < 0.6]
        found = [box_3d(random.normal(one, 0.04), (0.5, 1.7, 0.5), "person") for one in seen]
        bag.boxes_3d(t, found, "camera_optical")
    (tmp_path / "again").mkdir()
    run = Replayed(bag, tmp_path)
    assert learned(tmp_path).time_offset == pytest.approx(-late, abs=0.015)
    assert says(run, "time_offset") == bool(late) and not says(run, "swing")

    uncorrected = Replayed(
        bag, tmp_path / "again", tmp_path / "init.yaml", "sensors.objects.time_offset=0"
    )
    assert says(uncorrected, "swing as it turns") == bool(late)


def test_turning_after_a_walker_is_not_a_time_offset(tmp_path, random):
    def azimuth(t):
        return 0.8 * math.sin(0.5 * t)

    bag = with_no_odometry()
    for t in ticks(20.2):
        bag.transform(t, "odom", "base_link", (0, 0, 0), yawed(azimuth(t - 0.3)))
        sight = 3 * np.exp(1j * (azimuth(t) - azimuth(t - 0.3)))
        bag.poses(t, [near(random, (sight.real, sight.imag), 0.04)])
    Replayed(bag, tmp_path)
    assert learned(tmp_path).time_offset == 0


def test_a_view_learned_in_a_corridor_loses_nobody_in_a_hall(tmp_path, random):
    corridor, hall = RobotBag(36, speed=0.3), RobotBag(8)
    for t in ticks(36):
        passer = (7 - 1.5 * (t % 3), 0.9 * (-1) ** (t // 3))
        corridor.poses(t, [near(random, passer)])
    Replayed(corridor, tmp_path)
    assert learned(tmp_path).max_range < 10 and learned(tmp_path).field_of_view < 2

    people = [lambda t: (17, t - 7), lambda t: (-2, 6 - 0.8 * t)]
    for t in ticks(8):
        hall.poses(t, [near(random, one(t)) for one in people])
    (tmp_path / "hall").mkdir()
    score = Replayed(hall, tmp_path / "hall", tmp_path / "init.yaml").follows(people, 1, 8)
    assert score.is_good and score.ids == 2


def test_the_robots_own_body_makes_no_track(tmp_path, random):
    def person(t):
        return 0.8 * t + 2.5 + 0.5 * math.sin(t / 2), 0.5 * math.sin(t / 3)

    bag = RobotBag(15, speed=0.8)
    for t in ticks(15):
        ahead = np.subtract(person(t), (0.8 * t, 0))
        bag.poses(t, [near(random, ahead), near(random, (-0.3, 0.25), 0.01)])
    run = Replayed(bag, tmp_path)
    assert run.follows([person], 2, 15).is_good and says(run, "its body")


def test_a_walker_is_told_from_thick_clutter_in_a_small_view(tmp_path, random):
    def person(t):
        return 2.5 + math.sin(t / 2), math.cos(t / 3)

    bag = RobotBag(30)
    for t in ticks(30):
        false = random.uniform((0.5, -3, 0), (5.5, 3, 0), (random.poisson(3), 3))
        bag.poses(t, [near(random, person(t), 0.05), *false])
    score = Replayed(bag, tmp_path).follows([person], 2, 30)
    assert score.is_good and 2.5 < learned(tmp_path).clutter_per_scan < 3.5


def test_clutter_alone_is_not_trusted(tmp_path, random):
    bag = RobotBag(20)
    for t in ticks(20):
        bag.poses(t, random.uniform((0.5, -3, 0), (5.5, 3, 0), (random.poisson(5), 3)))
    run, text = Replayed(bag, tmp_path), (tmp_path / "init.yaml").read_text()
    assert text.startswith("# Do not trust") and "measured" not in text.split("sensors:")[1]
    assert says(run, "guesses") and len(run.rows) < 20


def test_what_differs_by_class_is_learned_by_class(tmp_path, random):
    sizes, bag = {"pallet truck": (1.6, 0.7, 1.2), "person": (0.5, 0.5, 1.8)}, RobotBag(20)
    for t in ticks(20):
        places = (12 + 4 * math.cos(t), 4 * math.sin(t)), (3.0, 0.8 * t - 8)
        kinds = zip(places, sizes.items(), strict=True)
        bag.boxes_3d(t, [box_3d(near(random, at), size, name) for at, (name, size) in kinds])
    assert len(Replayed(bag, tmp_path).ids()) == 2
    objects = load_settings(tmp_path / "init.yaml").objects
    truck, person = objects["pallet_truck"], objects["person"]
    assert truck.classes == ("pallet truck",) and (truck.length, person.height) == (1.6, 1.8)
    assert truck.noise_density > 20 * person.noise_density
    assert truck.velocity_std > 1.5 * person.velocity_std
    assert objects["vehicle"].velocity_std == 15  # No value for all objects has replaced it.
