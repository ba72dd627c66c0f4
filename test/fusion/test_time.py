import numpy as np
import pytest

from lmb_tracker import Detections
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.sensing.reading import Reading

SENSORS = {"a": {"noise": 0.1}, "b": {"noise": 0.1}}


def reading(time, points):
    return Reading(
        time, "map", Detections(np.pad(np.reshape(points, (-1, 2)), ((0, 0), (0, 1))).astype(float))
    )


def play(events, **parameters):
    """Events are arrival, sensor, stamp and points. Also returns when each output came."""
    outputs, published = [], []
    replay = Replay(
        build_settings({"sensors": SENSORS, **parameters}),
        lambda tracks, _: (outputs.append(tracks), published.append(replay.now)),
    )
    replay.set_clock(100.0)
    for arrival, sensor, stamp, points in sorted(events, key=lambda event: event[0]):
        replay.set_clock(arrival)
        replay.receive(sensor, reading(stamp, points))
    replay.finish()
    for name in SENSORS:
        tally = replay.tally(name)
        assert tally.counts["scans received"] == tally.counts["scans used"] + tally.scans_dropped
    return replay, outputs, np.array(published)


def stream(sensor, rate, latency=0.0, phase=0.0, start=0.0, end=4.0):
    stamps = 100 + phase + np.arange(start, end, 1 / rate)
    return [
        (stamp + latency, sensor, stamp, [[10 * (stamp - 100), 0]]) for stamp in stamps.tolist()
    ]


def error_along_path(tracks):
    return abs(tracks.mean[0, 0] - 10 * (tracks.time - 100))


def test_a_scan_counts_at_its_own_stamp(variant):
    events = stream("a", 7, 0.02, 0.013) + stream("b", 23, 0.2, 0.04)
    _, outputs, _ = play(events, **{"filter.variant": variant, "birth.velocity_std": 10})
    assert outputs[-1].ids.tolist() == [1] and error_along_path(outputs[-1]) < 0.01


def test_a_window_closes_with_its_last_scan():
    _, outputs, published = play(stream("a", 10, 0.01, 0.02) + stream("b", 10, 0.03, 0.04))
    np.testing.assert_allclose(
        published[20:-1] - [tracks.time for tracks in outputs[20:-1]], -0.03, atol=1e-6
    )


def test_a_slow_sensor_holds_up_only_the_windows_that_it_owes():
    _, outputs, published = play(
        stream("a", 10, 0, 0.05, end=20) + stream("b", 1, 0.25, 0.05, end=20)
    )
    delay = (published - [tracks.time for tracks in outputs])[120:180]
    assert np.median(delay) < 0 < delay.max() < 0.3


def test_a_late_scan_joins_the_open_window_and_an_old_one_is_counted():
    replay, outputs, _ = play(
        stream("a", 10) + stream("b", 10, 0.6, end=3) + stream("b", 10, 1.5, 0.01, end=1),
        **{"birth.velocity_std": 10},
    )
    counts = replay.tally("b").counts
    assert (counts["scans late"], counts["scans used"], counts["scans dropped: too old"]) == (
        30,
        30,
        10,
    )
    assert outputs[-1].ids.tolist() == [1] and error_along_path(outputs[-1]) < 0.01


@pytest.mark.parametrize("seed", range(8))
def test_within_max_delay_arrival_order_does_not_change_the_tracks(variant, seed):
    random, scans = np.random.default_rng(seed), []
    for sensor, rate in (("a", random.uniform(3, 12)), ("b", random.uniform(12, 40))):
        for _, _, stamp, _ in stream(sensor, rate, phase=random.random() / rate):
            stamp += random.uniform(0, 0.002)
            points = random.normal(
                [[stamp - 100, 0], [0, stamp - 100], random.uniform(-9, 9, 2)], 0.1
            )
            if random.random() > 0.1:
                scans.append((sensor, stamp, points))
    copies = [scan for scan in scans if random.random() < 0.2]
    _, ordered, _ = play([(scan[1], *scan) for scan in scans], filter={"variant": variant})
    shuffled = [(scan[1] + random.uniform(0, 0.299), *scan) for scan in scans + copies]
    replay, outputs, _ = play(shuffled, filter={"variant": variant})
    assert sum(
        replay.tally(name).counts["scans dropped: repeated stamp"] for name in SENSORS
    ) == len(copies)
    assert len(ordered[-1]) >= 2 and len(outputs) >= len(ordered)
    for one, other in zip(ordered, outputs, strict=False):
        assert (one.time, one.ids.tolist(), one.mean.tolist()) == (
            other.time,
            other.ids.tolist(),
            other.mean.tolist(),
        )


def test_a_gap_of_years_is_jumped():
    later = [
        (arrival + 1e8, sensor, stamp + 1e8, points)
        for arrival, sensor, stamp, points in stream("a", 10)
    ]
    _, outputs, _ = play(stream("a", 10) + later, **{"birth.velocity_std": 10})
    assert len(outputs) < 800 and outputs[-1].ids.tolist() == [2]


def test_a_full_queue_sheds_the_oldest():
    replay, outputs, _ = play(
        stream("a", 500, end=1), **{"limits.queue": 20, "birth.velocity_std": 10}
    )
    assert replay.tally("a").counts["scans dropped: queue full"] > 100 and len(outputs[-1]) == 1
