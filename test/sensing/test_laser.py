"""From a LaserScan's bytes to its returns, and what its beams say of a place."""

import math

import numpy as np
import pytest

from lmb_tracker import InputError
from lmb_tracker.filters.prior import Models
from lmb_tracker.kernels.beams import unseen_shares
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.models.scan import MOVING
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.sensing.frames import FrameHistory
from lmb_tracker.sensing.intake import Intake
from lmb_tracker.simulation.laser import Laser, World, box
from lmb_tracker.simulation.message_parts import header

message_types = pytest.importorskip("lmb_tracker.recordings.message_types")
SCAN = "sensor_msgs/msg/LaserScan"
FAN = {"angle_min": 0.0, "angle_increment": 0.1, "range_min": 0.1, "range_max": 10.0}
ROOM = World(box(-4, 4, -4, 4))


class Sensor:
    def __init__(self, **own):
        settings = build_settings({"sensors": {"a": {"type": "LaserScan", **own}}})
        self.frames = FrameHistory(settings)
        self.intake = Intake("a", Models(settings), self.frames)
        self.converter = dispatch.converter_for("a", settings.sensors["a"])

    def scan(self, time, fields, frame="map"):
        data = message_types.serialised(SCAN, {"header": header(time, frame), **fields})
        dispatch.offer(self.intake, self.converter, data, None, time)
        return next(iter(self.intake.ready(time + 1)), None)


def swept(world, laser=None, time=0.0):
    return (laser or Laser()).scan(world, lambda _: (0, 0, 0), time, np.random.default_rng(0))


@pytest.mark.parametrize("little_endian", [True, False])
def test_the_bytes_give_what_the_message_gives(little_endian):
    fields = FAN | {"ranges": [1.0, math.inf, 3.0], "intensities": [9.0], "time_increment": 0.01}
    message, converter = message_types.build(SCAN, fields), Sensor().converter
    data = message_types.known_types().serialize_cdr(message, SCAN, little_endian=little_endian)
    read, converted = converter.read_serialised(data).content, converter.convert(message)
    for ours, theirs in zip(read.fan, converted.fan, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)
    with pytest.raises(ValueError, match="cut short"):
        converter.read_serialised(data[:-12])


def test_only_valid_ranges_are_returns_and_the_rest_are_counted():
    sensor, ranges = (
        Sensor(),
        [2.0, math.inf, -math.inf, math.nan, 0.0, 0.05, -1.0, 10.0, 11.0, 3.0],
    )
    scan = sensor.scan(1.0, FAN | {"ranges": ranges})
    np.testing.assert_allclose(scan.values, [(2, 0), (3 * math.cos(0.9), 3 * math.sin(0.9))], 1e-6)
    assert sensor.intake.tally.counts["beams with no valid range"] == 4
    assert not sensor.intake.tally.advice


@pytest.mark.parametrize(
    ("beam", "other", "unseen"),
    [
        (math.inf, 9.0, 0),
        (11.0, 9.0, 0),
        (0.0, 9.0, 0),  # A driver that never gives infinity means that.
        (math.nan, 9.0, 0),
        (math.nan, math.inf, 1),
        (-math.inf, 9.0, 1),
        (2.0, 9.0, 1),
        (4.9, 9.0, 0),  # That is the object itself.
    ],
)
def test_a_beam_tells_whether_a_place_is_hidden(beam, other, unseen):
    fields = FAN | {"angle_min": -0.5, "angle_increment": 0.01, "ranges": [beam] * 100 + [other]}
    ahead, behind = unseen_shares(
        np.array([[5.0, 0], [-5, 0]]), 0.25, Sensor().scan(1, fields).beams
    )
    assert (ahead, behind) == pytest.approx((unseen, 1))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"angle_increment": 0.0}, "angle_increment 0"),
        ({"angle_min": math.nan}, "angle_min nan"),
        ({"range_max": 0.0}, "range_max 0"),
        ({"range_max": math.nan}, "range_max nan"),
    ],
)
def test_a_scan_that_means_nothing_is_refused_by_name(fault, cause):
    with pytest.raises(InputError, match=cause):
        Sensor().converter.convert(message_types.build(SCAN, FAN | fault | {"ranges": [1.0, 2.0]}))


@pytest.mark.parametrize("ranges", [[], [1.0], [math.inf] * 9, [math.nan] * 9, [1.0] * 5000])
@pytest.mark.parametrize("range_max", [10.0, math.inf])
def test_a_scan_with_little_in_it_is_still_a_scan(ranges, range_max):
    sensor = Sensor()
    for time in (1.0, 1.5, 2.0):
        scan = sensor.scan(time, FAN | {"ranges": ranges, "range_max": range_max})
        assert len(scan.values) == ranges.count(1.0) and np.isfinite(scan.beams).all()


def test_a_time_increment_that_cannot_be_right_is_ignored_with_a_warning():
    sensor = Sensor()
    assert sensor.scan(1.0, FAN | {"ranges": [1.0] * 50, "time_increment": 0.1}).time == 1.0
    assert "time_increment of 0.1 s" in str(sensor.intake.tally.advice)


@pytest.mark.parametrize("own", [{"flip_y": True}, {}])
def test_a_clockwise_laser_and_a_mirrored_one_turn_their_beams_with_their_returns(own):
    step = 0.01 if own else -0.01
    scan = Sensor(**own).scan(1.0, FAN | {"angle_increment": step, "ranges": [9.0] * 150})
    assert (scan.values[1:, 1] < 0).all()
    assert unseen_shares(np.array([[3.0, -3], [3, 3]]), 0.25, scan.beams) == pytest.approx([0, 1])


@pytest.mark.parametrize("is_upside_down", [False, True])
def test_walls_stay_straight_while_the_robot_turns_and_drives(is_upside_down):
    def pose(time):
        return 1.5 * (time - 1), 0.0, 2.0 * time

    sensor, laser = Sensor(), Laser(720, 2 * math.pi, 15.0, 0.0, 0.1, is_upside_down)
    sensor.frames.add("base", "laser", (0, 0, 0, is_upside_down, 0, 0, not is_upside_down), None, 0)
    for time in np.arange(0.8, 1.2, 0.02):
        x, y, yaw = pose(time)
        sensor.frames.add(
            "map", "base", (x, y, 0, 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)), time, 1
        )
    scan = sensor.scan(1.0, laser.scan(ROOM, pose, 1.0, np.random.default_rng(0)), "laser")
    assert scan.time == pytest.approx(1.05, abs=1e-3)
    assert np.abs(np.abs(scan.pose.to_world(scan.values)).max(axis=1) - 4).max() < 0.02


def moving(scan):
    return scan.values[scan.returns.static_since == MOVING]


def test_what_comes_into_free_space_moves_though_the_number_of_beams_varies():
    sensor = Sensor()
    for step in range(10):
        assert not len(moving(sensor.scan(1 + step / 10, swept(ROOM, Laser(400 + step % 3)))))
    found = moving(sensor.scan(2.0, swept(World(ROOM.walls, [(2, 1, 0.15)]), Laser(403))))
    assert len(found) > 5 and np.abs(found - (2, 1)).max() < 0.2


def test_free_space_is_forgotten_when_the_clock_goes_back():
    sensor = Sensor()
    for step in range(10):
        sensor.scan(100 + step / 10, swept(ROOM))
    assert not len(moving(sensor.scan(1.0, swept(World(ROOM.walls, [(2, 1, 0.15)])))))


def test_free_space_with_no_clustering_says_that_it_does_nothing():
    sensor = Sensor(cluster_radius=0.0)
    assert sensor.scan(1.0, swept(ROOM)).beams is None
    assert "free_space_time has no effect" in str(sensor.intake.tally.advice)
