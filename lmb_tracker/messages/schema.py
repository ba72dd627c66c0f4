"""A message type's fields, whether a bag or an installed package tells them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lmb_tracker.common.errors import InputError

SINGLE, ANY_NUMBER = 0, -1
NUMBERS = {
    **dict.fromkeys(("bool", "byte", "char"), "u1"),
    **{f"int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"uint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
    **{f"float{8 * size}": f"f{size}" for size in (4, 8)},
}


class Field(NamedTuple):
    name: str
    type: str  # one of NUMBERS, `string`, `wstring` or `package/msg/Type`
    length: int = SINGLE


class Hop(NamedTuple):
    """A field, or one element of it."""

    field: Field
    element: int | None = None

    @property
    def is_many(self) -> bool:
        return self.field.length != SINGLE and self.element is None


Route = tuple[Hop, ...]


@dataclass(frozen=True)
class Schema:
    name: str
    types: Mapping[str, Sequence[Field]]
    is_usual: bool = True
    """Whether it is the layout that this release knows by that name."""
    is_assumed: bool = False
    """Whether the messages came with no definition."""

    def route(self, start: Route, path: str) -> Route:
        """Follow a path such as `results.0.pose` or `results[0].pose` on from `start`."""
        route = list(start)
        for word in re.findall(r"[^.\[\]\s]+", path.lower()):
            if word.isdecimal() and route and route[-1].is_many:
                field = route.pop().field
                if int(word) >= (field.length if field.length > 0 else 2**31):
                    raise InputError(f"{field.name} has no element {word}")
                route.append(Hop(field, int(word)))
                continue
            owner = route[-1].field.type if route else self.name
            named = [one for one in self.types.get(owner, ()) if one.name.lower() == word]
            if not named:
                raise InputError(f"{owner} has no field {word}; {self.listing(tuple(route))}")
            route.append(Hop(named[0]))
        return tuple(route)

    def find(self, start: Route, path: str) -> Route:
        """Nothing if there is no such field."""
        try:
            return self.route(start, path)
        except InputError:
            return ()

    def listing(self, route: Route) -> str:
        fields = self.types.get(route[-1].field.type if route else self.name, ())
        return f"it has {', '.join(self._described(fields)) or 'no fields'}"

    def _described(self, fields: Sequence[Field]) -> Iterator[str]:
        for name, kind, length in fields:
            brackets = {SINGLE: "", ANY_NUMBER: "[]"}.get(length, f"[{length}]")
            yield f"{name} ({kind.rpartition('/')[2]}{brackets})"
