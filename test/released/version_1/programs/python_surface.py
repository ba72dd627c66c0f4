"""A program written against version 1's Python surface. It prints what it found, as JSON."""

import json
import sys
import warnings
from pathlib import Path

import numpy as np

from lmb_tracker import Detections, InputError, InputWarning, Tracker, Tracks

tracker = Tracker({"sensors": {"left": {"noise": 0.2}, "right": {"model": "range_bearing"}}})
for step in range(1, 21):
    x, y = 5.0, step / 10
    polar = [[np.hypot(x - 1, y), np.arctan2(y, x - 1), y / np.hypot(x - 1, y)]]
    tracks = tracker.step(
        time=step / 10, detections={"left": [[x, y]], "right": polar}, poses={"right": (1, 0, 0)}
    )
names = ["time", "ids", "existence", "mean", "covariance", "position", "velocity"]
names += ["birth_time", "birth_index", "size", "classes", "sensors"]
found = {name: np.asarray(getattr(tracks, name)).tolist() for name in names}
found["is_tracks"], found["count"] = isinstance(tracks, Tracks), len(tracks)

try:
    tracker.step(0.0, {})
except InputError:
    found["refuses_the_past"] = True
tracker.reset()
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    tracker.step(0.1, {"left": [[np.nan, 0]], "right": None})
found["warns"] = caught[0].category is InputWarning

config = Path(sys.argv[1], "config", "paper.yaml")
paper = Tracker.from_yaml(path=config, overrides={"filter.variant": "ga"})
for step in range(1, 6):
    last = paper.step(step, {"s1": [[0, step]], "s2": [[0, step]]})
found["paper"] = last.position.tolist()

one = np.ones(1)
by_place = Detections(np.ones((1, 3)), None, 2 * one, one, True, one / 2, 3 * one, None, None)
found["detections"] = [len(by_place), *by_place.range_rate, *by_place.score, *by_place.strength]
print(json.dumps(found))
