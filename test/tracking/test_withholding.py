"""A real object may be doubted, but not for long, and never in silence."""

import math

import numpy as np
import pytest

from lmb_tracker import CameraBoxes, Detections, Tracker

RADAR = {"type": "PointCloud2", "noise": 0.15, "angle_noise": 0.03, "cluster_radius": 0.5}
CAMERA = {"type": "Detection2DArray", "range_from": "ground"}
POSES = {"radar": (0, 0, 0.5, 0), "camera": (0, 0, 1.0, 0)}


def echoes(random, t, bodies):
    """Each body is a path and a number of returns."""
    points, rates = [], []
    for path, count in bodies:
        points += [*random.normal(path(t), 0.06, (count, 2))]
        rate = (math.hypot(*path(t + 0.01)) - math.hypot(*path(t))) / 0.01
        rates += [*random.normal(rate, 0.1, count)]
    return Detections(np.array(points), range_rate=np.array(rates))


def boxes(places):
    edges = [
        [320, 240, 320, 240] - 420 / ahead * np.array([left + 0.25, 0.7, left - 0.25, -1.0])
        for ahead, left in places
    ]
    names, scores = ["person"] * len(edges), [0.9] * len(edges)
    return CameraBoxes(np.reshape(edges, (-1, 4)), (420, 420, 320, 240), (640, 480), scores, names)


def has_track(tracks, place):
    return any(math.dist(position, place) < 0.5 for position in tracks.position)


@pytest.mark.parametrize("rate", [2, 10, 30])
def test_people_in_single_file_are_withheld_for_three_seconds_and_five_scans_at_most(rate):
    tracker, random = Tracker({"rate": rate, "sensors.radar": RADAR}), np.random.default_rng(0)
    file = [
        (lambda t, x=x: (x + 0.8 * t, 0.3), count) for x, count in ((3, 22), (4.5, 4), (6.0, 2))
    ]
    causes = set()
    for t in np.arange(1, 6 * rate + 1) / rate:
        tracks = tracker.step(t, {"radar": echoes(random, t, file)})
        causes |= set(tracks.withheld.causes)
        assert t < 3 + 5 / rate or all(has_track(tracks, path(t)) for path, _ in file), t
    assert "multipath ghost" in causes and not tracks.withheld.causes


def test_a_walker_stays_when_the_lights_go_out():
    def walker(t):
        return 6, 2 * math.sin(t / 2)

    tracker = Tracker({"sensors": {"radar": RADAR, "camera": CAMERA}})
    random = np.random.default_rng(0)
    for t in np.arange(1, 151) / 10:
        found = {
            "radar": echoes(random, t, [(walker, 8)]),
            "camera": boxes([walker(t)] * int(t < 5)),
        }
        tracks = tracker.step(t, found, POSES)
        assert t < 0.5 or tracks.ids.tolist() == [1], t


def test_a_detector_says_nothing_against_a_class_that_it_never_names():
    def person(t):
        return 6, -2 + 0.3 * t

    tracker = Tracker({"sensors": {"lidar": {"type": "Detection3DArray"}, "camera": CAMERA}})
    for t in np.arange(1, 81) / 10:
        count = 1 + (t > 4)
        objects = Detections(
            np.array([[*person(t), 0.85], [12, 5, 0.75]])[:count],
            classes=["person", "car"][:count],
            score=np.full(count, 0.6),
            size=np.array([[0.5, 0.5, 1.7], [4.4, 1.8, 1.5]])[:count],
        )
        tracks = tracker.step(
            t, {"lidar": objects, "camera": boxes([person(t)])}, {"camera": POSES["camera"]}
        )
        assert t < 4.5 or has_track(tracks, (12, 5)), t


def test_with_debounce_a_brief_track_never_shows_and_a_gap_is_never_brief():
    def outputs(debounce):
        parameters = {"sensors.a": {"noise": 0.3, "clutter_per_scan": 5}}
        tracker = Tracker(parameters | {"output": {"debounce": debounce, "max_coast": 0.15}})
        for step in range(1, 61):
            found = [[5, 0]] * (step not in (30, 31, 32)) + [[-5, 9]] * (step in (10, 11))
            yield tracker.step(step / 10, {"a": found})

    for debounce, ids, shortest_gap in ((0.0, {1, 2}, 2), (0.5, {1}, 5)):
        shown = [tracks.ids.tolist() for tracks in outputs(debounce)]
        assert {one for own in shown for one in own} == ids
        assert sum(1 not in own for own in shown[20:]) == shortest_gap
