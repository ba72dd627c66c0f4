"""A table of attributes that lasts from window to window, and changes in place.

Making a view of each column would cost more than most attributes' own work. So the table has spare
rows, and remembers its views for each number of tracks that it has held.
"""

from typing import Any

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.attributes.table import Attributes, Layout

_SPARE_ROWS = 64
_MOST_COUNTS_REMEMBERED = 64


class LastingTable(Attributes):
    """After its rows have changed, ask it for `table[Kind]` again: an older view is stale."""

    def __init__(self, layout: Layout, numbers: Array, texts: Array) -> None:
        super().__init__(layout, numbers, texts)
        self._room = Attributes(layout, numbers, texts)
        self._by_count: dict[int, tuple[Array, Array, dict[Any, Any]]] = {}

    @classmethod
    def empty(cls, layout: Layout) -> "LastingTable":
        blank = layout.blank(0)
        return cls(layout, blank.numbers, blank.texts)

    def clear(self, layout: Layout) -> None:
        """Hold no track. `layout` has the same columns, but may have newer settings."""
        self._use(layout)
        self._resize(0)

    def load(self, source: Attributes, layout: Layout) -> None:
        """Become a copy of `source`. `layout` is as for `clear`."""
        self._use(layout)
        self._resize(len(source.numbers))
        self.numbers[...], self.texts[...] = source.numbers, source.texts

    def keep(self, rows: Array) -> None:
        """Hold just these rows, in this order. A row may be named twice."""
        self.load(self.take(rows), self.layout)

    def add_blank(self, count: int) -> None:
        """Add rows for tracks of which nothing is known."""
        first = len(self.numbers)
        self._resize(first + count)
        self.numbers[first:] = self.layout.blank_numbers
        self.texts[first:] = self.layout.blank_texts

    def _resize(self, count: int) -> None:
        """The rows that remain keep their values."""
        if count not in self._by_count:
            if not count <= len(self._room) <= 2 * count + 2 * _SPARE_ROWS:
                self._reallocate(count)
            if len(self._by_count) == _MOST_COUNTS_REMEMBERED:
                self._by_count.clear()
            self._by_count[count] = self._room.numbers[:count], self._room.texts[:count], {}
        self.numbers, self.texts, self._views = self._by_count[count]

    def _reallocate(self, count: int) -> None:
        self._room = room = self.layout.blank(count + count // 8 + _SPARE_ROWS)
        kept = min(count, len(self.numbers))
        room.numbers[:kept], room.texts[:kept] = self.numbers[:kept], self.texts[:kept]
        self._by_count.clear()
