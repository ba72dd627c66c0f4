"""What a class's name says of an object. A number or an unknown name says nothing."""

import re
import zlib
from functools import lru_cache
from itertools import chain

import numpy as np

from lmb_tracker.common.arrays import Array

UNKNOWN, PERSON, RIDER, VEHICLE = range(4)
_NAMES = {
    PERSON: "person pedestrian people human ped man woman adult child",
    RIDER: "bicycle bike cyclist bicyclist rider motorcycle motorbike motorcyclist scooter",
    VEHICLE: "car vehicle auto automobile van truck lorry bus trailer tram",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_SYNONYMS = {
    **dict.fromkeys(("pedestrian", "people", "human", "ped"), "person"),
    **dict.fromkeys(("vehicle", "auto", "automobile"), "car"),
    "bike": "bicycle",
    "motorbike": "motorcycle",
    "lorry": "truck",
}
_LONGER_THAN_A_RIDER = 2.8

# By kind. NaN is where the configuration alone speaks.
_VELOCITY_STD = np.array([np.nan, 1.5, 5.0, 15.0])  # m/s
# m^2/s^3: standing, steady, and turning or braking as hard as it can.
NOISE_DENSITY = np.array([[np.nan] * 3, [0.5, 0.5, 2.5], [1.0, 1.0, 10.0], [2.0, 2.0, 40.0]])
HEIGHT = np.array([0.0, 1.7, 1.5, 1.8])  # m


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """One spelling for all the ways in which detectors name a class."""
    return _SYNONYMS.get(name := name.strip().lower(), name)


def _kind(name: str) -> int:
    """Of 'vehicle.bicycle' the last known word counts, as the most specific."""
    words = [word for word in re.findall(r"[a-z]+", name.lower()) if word in _KINDS]
    return _KINDS[words[-1]] if words else UNKNOWN


def velocity_std(kinds: Array, configured: float) -> Array:
    return _velocity_std_by_kind(configured)[kinds]


@lru_cache(maxsize=16)
def _velocity_std_by_kind(configured: float) -> Array:
    """A person is no faster for being in traffic, and a car no slower for being among people."""
    spreads = np.fmax(_VELOCITY_STD, configured)
    spreads[PERSON] = min(_VELOCITY_STD[PERSON], configured)
    return spreads


@lru_cache(maxsize=4096)
def _meaning_and_kind(name: str) -> tuple[int, int]:
    return zlib.crc32(canonical(name).encode(errors="replace")) >> 1, _kind(name)


def understood(names: Array) -> tuple[Array, Array]:
    """Of names (m, guesses): a number for each canonical spelling, which is the same in every
    process and 0 for no name; and the kind of each detection's likeliest."""
    both = chain.from_iterable(map(_meaning_and_kind, names.ravel().tolist()))
    found = np.fromiter(both, np.intp, 2 * names.size).reshape(*names.shape, 2)
    return found[:, :, 0].copy(), found[:, 0, 1].copy()


def kinds_by_length(size: Array) -> Array:
    return VEHICLE * (np.maximum(size[:, 0], size[:, 1]) > _LONGER_THAN_A_RIDER)
