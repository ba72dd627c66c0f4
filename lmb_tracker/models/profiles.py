"""The object profiles as arrays, and which profile a detector's class name stands for."""

import re
import zlib
from functools import lru_cache
from itertools import chain

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.memo import Memo
from lmb_tracker.parameters.object_profiles import BUILT_IN, ObjectSettings, built_in_of
from lmb_tracker.parameters.table import Settings

UNKNOWN = 0
_SYNONYMS = {
    **dict.fromkeys(("pedestrian", "people", "human", "ped"), "person"),
    **dict.fromkeys(("vehicle", "auto", "automobile"), "car"),
    "bike": "bicycle",
    "motorbike": "motorcycle",
    "lorry": "truck",
}
# Detectors confuse objects of similar size. This is the spread of log(length) between those.
_MISTAKEN_WITHIN = 0.5


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """One spelling for all the ways in which detectors name a class."""
    return _SYNONYMS.get(name := name.strip().lower(), name)


class Profiles:
    """Arrays with a row for each profile. Row 0 is for an object of no known class."""

    def __init__(self, settings: Settings) -> None:
        self.names = ["", *settings.objects]
        rows = [ObjectSettings(), *settings.objects.values()]
        birth, motion = settings.birth, settings.motion
        self.size = np.array([(row.length, row.width, row.height) for row in rows])
        self.size_or_largest = np.where(self.size > 0, self.size, self.size.max(axis=0))
        self.velocity_std = np.array([row.velocity_std or birth.velocity_std for row in rows])
        self.noise_density = np.array([row.noise_density or motion.noise_density for row in rows])
        self.manoeuvre = np.array([row.manoeuvre for row in rows])
        self.is_person = np.array([built_in_of(name) == "person" for name in self.names])
        self.size_if_person = self.size[:, 1:] * self.is_person[:, None]  # width and height
        self.even_score = {
            name: np.array([row.even_score.get(name) or sensor.even_score for row in rows])
            for name, sensor in settings.sensors.items()
        }
        length = self.size[:, 0]
        logarithm = np.log(np.where(length > 0, length, np.nan))
        misfit = np.nan_to_num((logarithm[:, None] - logarithm) / _MISTAKEN_WITHIN)
        self.confusion = np.exp(-0.5 * misfit**2)
        """How readily a detector takes an object of one profile for one of another."""
        self._by_class: dict[str, int] = {}
        for number in sorted(range(1, len(rows)), key=lambda row: self.names[row] not in BUILT_IN):
            for name in (self.names[number], *rows[number].classes):
                self._by_class[name.lower()] = number
        self._look_up = Memo(self._id_and_profile, 4096)

    def __len__(self) -> int:
        return len(self.names)

    def _id_and_profile(self, name: str) -> tuple[int, int]:
        """In a name such as 'vehicle.bicycle', the last known word gives the profile."""
        lower = name.strip().lower()
        words = [lower, *reversed(re.findall(r"[a-z]+", lower))]
        profile = next((self._by_class[word] for word in words if word in self._by_class), UNKNOWN)
        return zlib.crc32(canonical(name).encode(errors="replace")) >> 1, profile

    def identify(self, names: Array) -> tuple[Array, Array]:
        """The class id of each name (m, guesses), and the profile of each row's first name.

        A class id is the same in every process and for every spelling, and 0 for no name.
        """
        both = chain.from_iterable(map(self._look_up.__getitem__, names.ravel().tolist()))
        found = np.fromiter(both, np.intp, 2 * names.size).reshape(*names.shape, 2)
        return found[:, :, 0].copy(), found[:, 0, 1].copy()

    def by_length(self, size: Array) -> Array:
        """A box with no class that is nearer a vehicle's length than a rider's is a vehicle."""
        rider, vehicle = self.names.index("rider"), self.names.index("vehicle")
        between = np.sqrt(self.size[rider, 0] * self.size[vehicle, 0])
        return vehicle * (np.maximum(size[:, 0], size[:, 1]) > between)
