import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.sensing import frames
from lmb_tracker.sensing.frames import FrameHistory, NoPathError

STILL = (0, 0, 0, 1)


@pytest.fixture
def history():
    return FrameHistory(Settings())


@pytest.mark.parametrize("seed", range(5))
def test_lookups_interpolate_and_cross_branches(history, seed):
    turns = Rotation.from_quat(np.random.default_rng(seed).normal(size=(3, 4)))
    history.add("base", "radar", (1, 0, 0, *turns[2].as_quat()), None, 0)
    history.add("/world", "map", (0, 0, 5, *STILL), None, 0)
    history.add("world", "base", (4, 8, 0, *turns[1].as_quat()), 2.0, 2.0)
    history.add("world", "base", (0, 0, 0, *turns[0].as_quat()), 1.0, 2.0)
    (transform, gap), base = history.lookup("map", "radar", 1.25), Slerp([1, 2], turns[:2])(1.25)
    np.testing.assert_allclose(transform[:3, :3], (base * turns[2]).as_matrix(), atol=1e-9)
    np.testing.assert_allclose(
        transform[:3, 3], base.apply([1, 0, 0]) + np.array([1, 2, -5]), atol=1e-9
    )
    assert (
        gap,
        history.lookup("map", "radar", 2.5)[1],
        history.lookup("map", "radar", 0.5)[1],
    ) == (0, 0.5, -0.5)


def test_a_lookup_follows_each_change_of_the_tree(history):
    def x():
        return history.lookup("map", "radar", 1.0)[0][0, 3]

    history.add("map", "base", (1, 0, 0, *STILL), None, 0)
    history.add("base", "radar", (2, 0, 0, *STILL), None, 0)
    assert x() == 3
    history.add("base", "radar", (4, 0, 0, *STILL), None, 0)
    assert x() == 5
    history.add("map", "radar", (8, 0, 0, *STILL), 1.0, 1.0)
    assert x() == 8
    history.forget_motion()
    with pytest.raises(NoPathError):
        x()


def test_a_missing_frame_lists_those_that_exist_even_in_a_loop(history):
    history.add("a", "b", (0, 0, 0, *STILL), None, 0)
    history.add("b", "a", (0, 0, 0, *STILL), None, 0)
    with pytest.raises(NoPathError, match="from frame 'a' to 'map'; tf has a, b"):
        history.lookup("map", "a", 0)


def test_a_jump_in_localisation_is_not_velocity(history):
    for time, jump in ((1.0, 0.0), (1.1, 3.0)):
        history.add("map", "odom", (jump, 0, 0, 0, 0, np.sqrt(0.5), np.sqrt(0.5)), time, time)
        history.add("odom", "base", (2 * time, 0, 0, *STILL), time, time)
    np.testing.assert_allclose(history.velocity("map", "base", 1.08), [0, 2, 0], atol=1e-9)


def test_a_transform_from_before_the_clock_went_back_is_not_interpolated_towards(history):
    history.add("map", "base", (50, 0, 0, *STILL), 9.0, 1.0)
    history.add("map", "base", (2, 0, 0, *STILL), 1.0, 1.0)
    transform, gap = history.lookup("map", "base", 1.5)
    assert (transform[0, 3], gap) == (2, 0.5)
    assert history.tally.counts == {"transforms dropped: stray": 1}


def test_bad_transforms_are_counted_and_history_is_bounded(history):
    for pose, time in (((np.nan, 0, 0, *STILL), 1.0), ((0,) * 7, 1.0), ((0, 0, 0, *STILL), 1e9)):
        history.add("map", "base", pose, time, 1.0)
    assert history.tally.counts == {
        "transforms dropped: invalid": 2,
        "transforms dropped: ahead": 1,
    }
    for step in range(frames.MOST_FRAMES + 50):
        for child in ("base", f"marker{step}"):
            history.add("map", child, (0, 0, 0, *STILL), step / 10, step / 10)
    assert len(history._links) == frames.MOST_FRAMES and len(history._links["base"].times) < 30


def test_a_leading_slash_is_no_part_of_a_name(history):
    history.add("/map", "/base", (3, 0, 0, *STILL), None, 0)
    assert history.lookup("/map", "/base", 0)[0][0, 3] == 3
    assert build_settings({"frame": "/map", "sensors.a.noise": 1}).frame == "map"


@pytest.mark.parametrize(("parent", "child"), [("", "base"), ("/", "base"), ("map", "")])
def test_a_transform_with_no_name_does_not_replace_a_good_one(history, parent, child):
    history.add("map", "base", (3, 0, 0, *STILL), 1.0, 1.0)
    history.add(parent, child, (9, 0, 0, *STILL), 1.1, 1.1)
    assert history.lookup("map", "base", 1.1)[0][0, 3] == 3
    assert "lacks a frame's name" in history.tally.advice["transforms dropped: invalid"]


def test_of_two_transforms_with_one_stamp_the_later_holds(history):
    for x, time in ((1, 1.0), (2, 1.0), (4, 2.0)):
        history.add("map", "base", (x, 0, 0, *STILL), time, 2.0)
    assert [history.lookup("map", "base", time)[0][0, 3] for time in (1.0, 1.5)] == [2, 3]
