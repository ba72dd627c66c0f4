"""Every attribute of every track in one array, with a row for each track."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.bounds import scale_by
from lmb_tracker.models.attributes.base import SENSORS, Attribute, Columns
from lmb_tracker.models.evidence import Evidence, Pairs
from lmb_tracker.models.profiles import Profiles
from lmb_tracker.models.scan import Pose
from lmb_tracker.parameters.table import Settings

Kind = TypeVar("Kind", bound=Attribute)
_LEAST_FACTOR = 1e-30


class Layout:
    """Which columns each attribute has. They are weighed in the order of `kinds`."""

    def __init__(self, kinds: Sequence[type[Attribute]], settings: Settings) -> None:
        self.kinds, self.settings, self.profiles = kinds, settings, Profiles(settings)
        self.fields: dict[type[Attribute], list[tuple[str, bool, Any, tuple[int, ...]]]] = {}
        self.spans: dict[type[Attribute], slice] = {}
        numbers: list[float] = []
        texts: list[str] = []
        for kind in kinds:
            self.fields[kind], first = [], len(numbers)
            for name, declared in vars(kind).items():
                if isinstance(declared, Columns):
                    shape = tuple(len(settings.sensors) if k == SENSORS else k for k in declared[0])
                    is_text, width = isinstance(declared.blank, str), math.prod(shape)
                    row: list[Any] = texts if is_text else numbers
                    place = slice(len(row), len(row) + width) if shape else len(row)
                    folded = (-1, *shape) if len(shape) > 1 else ()
                    self.fields[kind].append((name, is_text, np.s_[:, place], folded))
                    row += np.broadcast_to(declared.blank, shape).ravel().tolist()
            self.spans[kind] = slice(first, len(numbers))
        self.blank_numbers, self.blank_texts = np.array([numbers]), np.array([texts], object)
        self.predicting, self.pairing, self.weighing = (
            [kind for kind in kinds if method in vars(kind)]
            for method in ("predict", "likelihood", "weigh")
        )

    def blank(self, count: int) -> "Attributes":
        """For tracks of which nothing is known."""
        numbers, texts = self.blank_numbers, self.blank_texts
        return Attributes(self, numbers.repeat(count, 0), texts.repeat(count, 0))

    def restored(self, count: int, shared: Mapping[str, Array]) -> "Attributes":
        """From `Attributes.shared`, in another process."""
        attributes, kinds = self.blank(count), {kind.__name__: kind for kind in self.kinds}
        for name, numbers in shared.items():
            attributes.numbers[:, self.spans[kinds[name]]] = numbers
        return attributes

    def is_blank(self, kind: type[Attribute], numbers: Array) -> bool:
        span = self.spans[kind]
        return bool((numbers[:, span] == self.blank_numbers[:, span]).all())


class Attributes:
    """`attributes[Kind]` is a view of that attribute's columns. A prior's are only read."""

    def __init__(self, layout: Layout, numbers: Array, texts: Array) -> None:
        self._use(layout)
        self.numbers, self.texts = numbers, texts
        self._views: dict[type[Attribute], Any] = {}

    def _use(self, layout: Layout) -> None:
        self.layout, self.settings, self.profiles = layout, layout.settings, layout.profiles

    def __reduce__(self) -> tuple[Any, ...]:
        """For `copy` and `pickle`, which would part each view from the table's memory."""
        return type(self), (self.layout, self.numbers, self.texts)

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, kind: type[Attribute]) -> bool:
        return kind in self.layout.fields

    def __iter__(self) -> Iterator[Attribute]:
        return map(self.__getitem__, self.layout.kinds)

    def __getitem__(self, kind: type[Kind]) -> Kind:
        return self._views.get(kind) or self._new_view(kind)

    def _new_view(self, kind: type[Kind]) -> Kind:
        view = kind()
        fields = view.__dict__
        for name, is_text, place, shape in self.layout.fields[kind]:
            array = (self.texts if is_text else self.numbers)[place]
            fields[name] = array.reshape(shape) if shape else array
        self._views[kind] = view
        return view

    def take(self, rows: Array) -> "Attributes":
        return Attributes(self.layout, self.numbers.take(rows, 0), self.texts.take(rows, 0))

    def copy_rows(self, kind: type[Attribute], source: Array, target: Array) -> None:
        """Give some tracks other tracks' values of one attribute, if they have it."""
        if span := self.layout.spans.get(kind):
            self.numbers[target, span] = self.numbers[source, span]

    def joined(self, *others: "Attributes") -> "Attributes":
        every = self, *others
        numbers, texts = [one.numbers for one in every], [one.texts for one in every]
        return Attributes(every[-1].layout, np.concatenate(numbers), np.concatenate(texts))

    def copy(self) -> "Attributes":
        return Attributes(self.layout, self.numbers.copy(), self.texts.copy())

    def shared(self) -> dict[str, Array]:
        """The columns that sensors read, but for those of attributes that no track has yet."""
        layout = self.layout
        return {
            kind.__name__: self.numbers[:, layout.spans[kind]]
            for kind in layout.kinds
            if kind.is_shared and not layout.is_blank(kind, self.numbers)
        }

    def predict(self, interval: float) -> None:
        for kind in self.layout.predicting:
            self[kind].predict(interval, self)

    def weigh_pairs(self, pairs: Pairs, likelihood: Array) -> None:
        """Multiply each pair's likelihood by every attribute's factor, and keep it above 0."""
        for kind in self.layout.pairing:
            if (factor := self[kind].likelihood(pairs, self)) is not None:
                scale_by(likelihood, factor, _LEAST_FACTOR)

    def weigh(self, evidence: Evidence) -> None:
        for kind in self.layout.weighing:
            self[kind].weigh(evidence, self)

    def move(self, correction: Pose) -> None:
        for attribute in self:
            attribute.move(correction)
