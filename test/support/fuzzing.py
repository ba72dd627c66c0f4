"""Seeded damage to bytes, and a bound on what reading them allocates."""

import itertools
import struct
import tracemalloc
from contextlib import contextmanager

import numpy as np

HUGE = [struct.pack("<I", count) for count in (2**32 - 1, 2**31, 2**31 - 1, 2**29, 10**7, 0)]


def spoilt(data, seed, count):
    random = np.random.default_rng(seed)
    for kind in itertools.islice(itertools.cycle(range(4)), count):
        place = int(random.integers(len(data)))
        if kind == 0:
            yield data[:place]
        elif kind == 1:
            yield data[:place] + random.bytes(3) + data[place + 3 :]
        elif kind == 2:
            yield data[:place] + data[place + int(random.integers(1, 9)) :]
        else:
            place = 4 * int(random.integers(min(len(data) // 4, random.choice([30, 10**9]))))
            yield data[:place] + HUGE[random.integers(len(HUGE))] + data[place + 4 :]


@contextmanager
def allocating_under(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()
