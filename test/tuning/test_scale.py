"""With `init`, a table top and a harbour are tracked as well as a room is."""

import csv

import numpy as np
import pytest

from lmb_tracker.recordings.tracks_csv import read_trajectories
from support.command import command

WALKS = np.array([(5, -2.0, 1.3, 0.6), (8, 3.5, 2.0, 0.5), (11, -3.0, 2.2, -0.45)])


def places(t):
    x, y, wide, pace = WALKS.T
    return x + 0.6 * wide * np.sin(pace * t + x) + 1j * (y + wide * np.cos(0.8 * pace * t + x))


def scans(random, metres, seconds):
    """Of a radar that gives many returns an object, and of a detector."""
    for t in np.arange(1, 201) / 10:
        rates = (np.abs(places(t + 0.01)) - np.abs(places(t))) / 0.01
        for place, rate, count in zip(places(t), rates, random.poisson((16, 9, 4)), strict=True):
            for _ in range(count):
                point = (1 + random.normal(0, 0.08) / abs(place)) * place * metres
                point *= np.exp(1j * random.normal(0, 0.02))
                doppler = random.normal(rate, 0.12) * metres / seconds
                yield t * seconds, "radar", point.real, point.imag, doppler
        for place in places(t)[random.random(3) < 0.9]:
            yield t * seconds, "lidar", *random.normal((place.real, place.imag), 0.07) * metres, ""


@pytest.mark.parametrize(("metres", "seconds"), [(1, 1), (0.1, 0.3), (40, 15)])
def test_a_scene_is_tracked_at_any_scale(tmp_path, metres, seconds):
    source, config, out = (tmp_path / name for name in ("in.csv", "init.yaml", "out.csv"))
    with source.open("w", newline="") as file:
        csv.writer(file).writerow(["time", "sensor", "x", "y", "range_rate"])
        csv.writer(file).writerows(scans(np.random.default_rng(0), metres, seconds))
    command("init", source, "--out", config)
    command("replay", source, "--config", config, "--out", out)
    tracks = read_trajectories(out)
    times, found = tracks.time / seconds, tracks.position[:, :2] @ [1, 1j] / metres
    errors = np.array([np.abs(places(t) - one).min() for t, one in zip(times, found, strict=True)])
    assert len(np.unique(tracks.id)) == 3 and errors.max() < 1 and errors.mean() < 0.1
    assert times.min() < 1 and len(times) > 0.97 * 3 * len(np.unique(times))
