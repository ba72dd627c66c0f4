"""A program written against what version 2 added to the Python surface. It prints JSON."""

import json
from dataclasses import fields

import numpy as np

from lmb_tracker import Detections, Tracker

sensor = {"noise": 0.1, "miss_run": 0.5, "silent_when_empty": True, "cluster_radius": 0.5}
tracker = Tracker({"motion": {"model": "interacting"}, "sensors": {"front": sensor}})
for step in range(1, 21):
    # Plain arrays are taken as they are, so these two stay two.
    tracks = tracker.step(step / 10, {"front": [[5.0, step / 10], [5.4, step / 10]]})
found = {"yaw": tracks.yaw.tolist(), "position": sorted(tracks.position.tolist())}
found["fields"] = [entry.name for entry in fields(Detections)][:12]
found["heading"] = Detections(np.ones((1, 3)), heading=np.eye(3)[:1]).heading.tolist()
print(json.dumps(found))
