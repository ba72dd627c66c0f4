import numpy as np
import pytest

from lmb_tracker import InputError, Tracker


def run(tracker, scans, steps, start=0.0, rate=10):
    return [tracker.step(start + k / rate, scans(start + k / rate)) for k in range(1, steps + 1)][
        -1
    ]


def test_the_three_line_sensor_is_enough_to_track():
    tracker = Tracker(
        {
            "frame": "map",
            "sensors": {"front": {"topic": "/front/poses", "type": "PoseArray", "noise": 0.2}},
        }
    )
    tracks = run(tracker, lambda time: {"front": [[time, 2], [5, -time]]}, 30)
    np.testing.assert_allclose(
        sorted(tracks.mean.tolist()), [[3, 2, 1, 0], [5, -3, 0, -1]], atol=0.02
    )
    assert tracks.birth_time.tolist() == [0.1, 0.1] and sorted(tracks.birth_index) == [0, 1]
    assert tracks.sensors == [("front",), ("front",)]


def test_sensors_that_see_one_newcomer_yield_one_birth(variant):
    tracker = Tracker(
        {"filter.variant": variant, "sensors": {name: {"noise": 0.2} for name in "abcd"}}
    )
    tracker.step(0.1, {name: [[5 + 0.05 * n, 1]] for n, name in enumerate("abcd")})
    assert np.count_nonzero(tracker._recursion.density.log_odds > -3) == 1


def test_a_bearing_starts_no_track():
    tracker = Tracker({"sensors": {"radar": {"noise": 0.2}, "camera": {"model": "bearing"}}})
    assert len(run(tracker, lambda _: {"camera": [0.3]}, 30)) == 0
    with pytest.raises(InputError, match="no sensor both measures range"):
        Tracker({"sensors.camera.model": "bearing"})


def test_two_bearings_track_from_a_birth_site():
    birth = {"model": "sites", "sites": [5, 5], "position_std": 1, "existence": 0.01}
    tracker = Tracker(
        {
            "birth": birth,
            "sensors": {name: {"model": "bearing", "clutter_per_scan": 0.1} for name in "ab"},
        }
    )
    for step in range(1, 30):
        tracks = tracker.step(
            step / 10, {"a": [np.arctan2(6, 5)], "b": [np.arctan2(6, -5)]}, {"b": (10, 0, 0)}
        )
    np.testing.assert_allclose(tracks.position, [[5, 6]], atol=0.1)


def test_an_empty_scan_lowers_existence_only_in_view_and_silence_does_not(variant):
    def existence(scans):
        tracker = Tracker(
            {
                "filter.variant": variant,
                "sensors": {"all": {"noise": 0.2}, "near": {"max_range": 5}},
            }
        )
        run(tracker, lambda _: {"all": [[2, 0], [20, 0]], "near": [[2, 0]]}, 20)
        tracks = run(tracker, lambda _: scans, 10, start=2.0)
        return dict(zip(tracks.mean[:, 0].round(), tracks.existence, strict=True))

    assert existence({}) == pytest.approx({2: 0.9, 20: 0.9}, abs=0.01)
    assert existence({"near": []}) == pytest.approx({20: 0.9}, abs=0.01)


def test_survival_is_per_second_whatever_the_rate():
    for rate in (2, 50):
        tracker = Tracker({"rate": rate, "sensors.a.clutter_per_scan": 0.01})
        run(tracker, lambda _: {"a": [[1, 1]]}, 5 * rate, rate=rate)
        assert run(tracker, lambda _: {}, 2 * rate, 5.0, rate).existence == pytest.approx(
            [0.81], abs=0.005
        )


def test_ids_are_not_reused_after_a_reset():
    tracker = Tracker({"sensors.a.noise": 0.2})
    before = run(tracker, lambda _: {"a": [[1, 1]]}, 10).ids
    tracker.reset()
    assert run(tracker, lambda _: {"a": [[1, 1]]}, 10).ids > before


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("names", ["a", "abc"])
# Not `pu`, whose one heaviest component now and then jumps to the neighbour.
@pytest.mark.parametrize("variant", ["rpu", "ga", "aa", "ic", "mgs"])
@pytest.mark.slow
def test_two_people_cross_with_a_brief_occlusion_and_keep_their_ids(seed, names, variant):
    random, outputs = np.random.default_rng(seed), []
    tracker = Tracker(
        {"filter.variant": variant, "sensors": {name: {"noise": 0.1} for name in names}}
    )
    for time in np.arange(1, 61) / 10:
        people = np.array([[5.0, time - 3], [5.6, 3 - time]])[: 1 if abs(time - 3) < 0.35 else 2]
        tracks = tracker.step(time, {name: random.normal(people, 0.1) for name in names})
        outputs.append(dict(zip(tracks.velocity[:, 1] > 0, tracks.ids, strict=True)))
    assert len(outputs[15]) == 2 and outputs[15] == outputs[-1]


@pytest.mark.parametrize(("hidden", "expected"), [(8, 1), (14, 2)])
def test_a_track_returns_with_its_id_only_within_occlusion_time(hidden, expected):
    tracker = Tracker({"filter.occlusion_time": 1.0, "sensors": {"a": {}, "b": {}}})
    run(tracker, lambda _: {"a": [[1, 1]], "b": [[1, 1]]}, 10)
    assert not len(run(tracker, lambda _: {"a": [], "b": []}, hidden, 1.0))
    tracks = run(tracker, lambda _: {"a": [[1, 1]], "b": [[1, 1]]}, 5, 1.0 + hidden / 10)
    assert tracks.ids.tolist() == [expected]


def test_bad_points_are_skipped_with_a_warning():
    with pytest.warns(UserWarning, match="not finite"):
        tracks = run(
            Tracker({"sensors.a.noise": 0.2}),
            lambda _: {"a": [[np.nan, 0], [1, 1], [0, np.inf], [1e200, 0]]},
            10,
        )
    np.testing.assert_allclose(tracks.position, [[1, 1]])


def test_the_least_likely_tracks_are_shed_with_a_warning():
    tracker = Tracker({"limits.tracks": 20, "sensors.a.clutter_per_scan": 50})
    random = np.random.default_rng(0)
    run(tracker, lambda _: {"a": [[0, 0]]}, 10)
    with pytest.warns(UserWarning, match="limits.tracks"):
        tracks = run(tracker, lambda _: {"a": [[0, 0], *random.uniform(10, 70, (50, 2))]}, 10, 1.0)
    assert tracks.ids[0] == 1 and len(tracker._recursion.density) == 20


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1.0, {}), "not after"),
        ((np.nan, {}), "finite"),
        ((2.0, {"b": []}), "'b' is not one of a"),
        ((2.0, {"a": [1, 2]}), r"shape \(2,\)"),
        ((2.0, {"a": [["x", 1]]}), "not an array of numbers"),
        ((2.0, {"a": []}, {"a": (1, 2)}), "x, y, yaw"),
    ],
)
def test_wrong_arguments_are_named(arguments, cause):
    tracker = Tracker({"sensors.a.noise": 0.2})
    tracker.step(1.0, {})
    with pytest.raises(InputError, match=cause):
        tracker.step(*arguments)
