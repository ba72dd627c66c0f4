"""An attribute, and the table that holds all of them for a set of tracks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np
from scipy.special import expit

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

Kind = TypeVar("Kind", bound="Attribute")
KINDS: dict[str, type["Attribute"]] = {}
_SHARED: set[type["Attribute"]] = set()
_LISTENERS: list[tuple[type["Attribute"], Callable[[Scan, Settings], bool], bool]] = []
_BLANKS: dict[tuple[type["Attribute"], int], tuple[Settings, "Attribute"]] = {}
_LARGEST_BLANK_KEPT = 32


@dataclass(slots=True)
class Matches:
    """The tracks that took a detection of a scan, and every track's updated state."""

    scan: Scan
    sensor: Sensor
    mean: Array
    covariance: Array
    log_odds: Array
    match: Array  # (n): the detection that each took, or -1
    are_newborn: bool = False  # the tracks are only those born in this window
    _share_seen: Array | None = None

    @property
    def share_seen(self) -> Array | None:
        if self._share_seen is None:
            self._share_seen = self.sensor.share_seen(
                self.mean, self.covariance, self.log_odds, self.scan
            )
        return self._share_seen


class Pairs(NamedTuple):
    """The gated pairs of a scan, and the tracks' predicted states."""

    scan: Scan
    sensor: Sensor
    mean: Array
    covariance: Array
    track: Array
    detection: Array


@dataclass
class Attribute(ABC):
    """Subclass this as a dataclass whose fields are arrays with a row for each track."""

    is_shared: ClassVar[bool] = True
    """Whether sensors read it, so that it must travel with the prior."""
    doubt: ClassVar[str] = ""
    """For the user: why it finds a track implausible, and what to change."""
    hears_every_scan: ClassVar[bool] = False
    """Whether, once in use, it is updated by scans that do not tell of it."""

    def __init_subclass__(cls) -> None:
        KINDS[cls.__name__] = cls
        if cls.is_shared:
            _SHARED.add(cls)
        if cls.update is not Attribute.update:
            _LISTENERS.append((cls, cls.is_told_by, cls.hears_every_scan))

    @classmethod
    @abstractmethod
    def blank(cls: type[Kind], count: int, settings: Settings) -> Kind:
        """For tracks of which nothing is known."""

    @staticmethod
    def is_told_by(scan: Scan, settings: Settings) -> bool:
        """Whether the scan has evidence for it. Until one has, it costs nothing."""
        return False

    def detectability(self, scan: Scan, sensor: Sensor, known: "Attributes") -> Array | None:
        """A factor on each track's detection probability."""
        return None

    def likelihood(self, pairs: Pairs, known: "Attributes") -> Array | None:
        """A factor on each pair's likelihood, against that of any object."""
        return None

    def update(self, matches: Matches, known: "Attributes") -> None:  # noqa: B027
        """Take in one scan that tells of it, in place."""

    def predicted(self: Kind, interval: float, settings: Settings) -> Kind:
        return self

    def moved(self: Kind, correction: Pose) -> Kind:
        """After the fixed frame has jumped."""
        return self

    def plausibility(self) -> Array | None:
        """The log-odds that each track is an object, not a false alarm that persists."""
        return None


class Attributes:
    """The attributes in use, by class. Those of a prior are never changed in place."""

    def __init__(self, count: int, settings: Settings, held: Iterable[Attribute] = ()) -> None:
        self.count, self.settings = count, settings
        self._held = {type(one): one for one in held}

    def __iter__(self) -> Iterator[Attribute]:
        return iter(self._held.values())

    def get(self, kind: type[Kind]) -> Kind | None:
        return self._held.get(kind)  # type: ignore[return-value]

    def __getitem__(self, kind: type[Kind]) -> Kind:
        """It is blank if it was not yet in use."""
        return self.get(kind) or kind.blank(self.count, self.settings)

    def put(self, attribute: Attribute) -> None:
        self._held[type(attribute)] = attribute

    def writable(self, kind: type[Kind]) -> Kind:
        """It is in use from now on."""
        if (found := self.get(kind)) is None:
            self.put(found := self[kind])
        return found

    def take(self, rows: Array) -> "Attributes":
        taken = [
            kind(*[values.take(rows, 0) for values in vars(one).values()])
            for kind, one in self._held.items()
        ]
        return Attributes(len(rows), self.settings, taken)

    def copy(self) -> "Attributes":
        return self._holding([type(one)(*map(np.ndarray.copy, vars(one).values())) for one in self])

    def predicted(self, interval: float) -> "Attributes":
        if not self.weighs_pairs():
            return self
        return self._holding([one.predicted(interval, self.settings) for one in self])

    def moved(self, correction: Pose) -> "Attributes":
        return self._holding([one.moved(correction) for one in self])

    def having(self, attribute: Attribute) -> "Attributes":
        return self._holding([*self, attribute])

    def _holding(self, held: list[Attribute]) -> "Attributes":
        return Attributes(self.count, self.settings, held)

    def plausibility(self) -> Array | None:
        """The probability that no attribute shows a track to be a false alarm."""
        found = [odds for one in self if (odds := one.plausibility()) is not None]
        return reduce(np.multiply, map(expit, found)) if found else None

    def joined(self, other: "Attributes") -> "Attributes":
        if not (self.count or self._held):
            return other
        both = [
            kind(*map(np.concatenate, zip(self._arrays(kind), other._arrays(kind), strict=True)))
            for kind in self._held | other._held
        ]
        return Attributes(self.count + other.count, self.settings, both)

    def _arrays(self, kind: type[Attribute]) -> Iterable[Array]:
        """Only to be read. Most windows have a few births, so small blanks are kept."""
        if (one := self._held.get(kind)) is None:
            settings, one = _BLANKS.get((kind, self.count), (None, None))
            if settings is not self.settings:
                one = kind.blank(self.count, self.settings)
                if self.count <= _LARGEST_BLANK_KEPT:
                    _BLANKS[kind, self.count] = self.settings, one
        return vars(one).values()

    def detectability(self, scan: Scan, sensor: Sensor, share: Array | None) -> Array | None:
        """Each track's `share` of the detection probability, times every attribute's factor."""
        for one in self._held.values():
            if one.is_shared and (factor := one.detectability(scan, sensor, self)) is not None:
                share = factor if share is None else share * factor
        return share

    def weighs_pairs(self) -> bool:
        return not _SHARED.isdisjoint(self._held)

    def weigh(self, pairs: Pairs, likelihood: Array) -> None:
        """Multiply each pair's likelihood by every attribute's factor, and keep it above 0."""
        product = None
        for one in self._held.values():
            if one.is_shared and (factor := one.likelihood(pairs, self)) is not None:
                product = factor if product is None else product * factor
        if product is not None:
            likelihood *= np.maximum(product, 1e-30)

    def update(self, matches: Matches) -> None:
        scan, settings, held = matches.scan, self.settings, self._held
        for kind, is_told_by, hears_every_scan in _LISTENERS:
            if is_told_by(scan, settings) or (hears_every_scan and kind in held):
                (held.get(kind) or self.writable(kind)).update(matches, self)
