"""Seeded objects that cross, with tracks that miss, swap, break up and stray."""

import numpy as np

from lmb_tracker.recordings.tracks_csv import Trajectories

STEPS, OBJECTS = 60, 7


def _trajectories(rows):
    table = np.array(rows)
    return Trajectories(table[:, 0], table[:, 1].astype(int), table[:, 2:])


def tracks_and_truth(seed):
    random, tracks, truth = np.random.RandomState(seed), [], []  # Its stream never changes.
    first, last = random.randint(0, 20, OBJECTS), random.randint(35, STEPS, OBJECTS)
    start, end = random.uniform(-3, 3, (2, OBJECTS, 2))
    names = np.arange(OBJECTS)
    for step in range(STEPS):
        places = start + (end - start) * step / STEPS
        if random.rand() < 0.1:
            pair = random.choice(OBJECTS, 2, replace=False)
            names[pair] = names[pair[::-1]]
        if random.rand() < 0.1:
            names[random.randint(OBJECTS)] = names.max() + 1
        is_silent = random.rand() < 0.05
        for own in np.flatnonzero((first <= step) & (step <= last)):
            truth.append((step, own, *places[own]))
            if random.rand() < 0.85 and not is_silent:
                tracks.append((step, names[own], *random.normal(places[own], 0.35)))
        if random.rand() < 0.4 and not is_silent:
            tracks.append((step, 100 + step // 10, *random.uniform(-3, 3, 2)))
    return _trajectories(tracks), _trajectories(truth)
