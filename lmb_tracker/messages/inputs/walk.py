"""The steps by which the kernel walks one message type, written by hand or from its schema."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.kernels import cdr_walk
from lmb_tracker.messages.schema import ANY_NUMBER, NUMBERS, SINGLE, Field, Route, Schema

_MOST_STEPS, _DEEPEST = 20_000, 50


class Walk:
    def __init__(self) -> None:
        self.columns = 0
        self._steps: list[list[int]] = []

    @cached_property
    def steps(self) -> Array:
        return np.array(self._steps, np.intp)

    def _add(self, kind: int, first: int = 0, second: int = 0, third: int = 0) -> int:
        if len(self._steps) > _MOST_STEPS:
            raise InputError(f"its definition has over {_MOST_STEPS} fields")
        self._steps.append([kind, first, second, third])
        return len(self._steps) - 1

    def numbers(self, count: int, size: int) -> None:
        self._add(cdr_walk.NUMBERS, count, size)

    def text(self) -> None:
        self._add(cdr_walk.TEXT, ANY_NUMBER)

    def header(self) -> None:
        self.numbers(2, 4)
        self.text()

    def note(self, column: int, start: int = 0, end: int = 0) -> None:
        """Note the text just passed; or, given a range of bytes in the last numbers, its place."""
        self.columns = max(self.columns, column + 1)
        self._add(cdr_walk.NOTE_PLACE if end else cdr_walk.NOTE_TEXT, column, start, end)

    @contextmanager
    def each(self, count: int = ANY_NUMBER, is_detection: bool = False) -> Iterator[int]:
        loop = self._add(cdr_walk.REPEAT, count, 0, is_detection)
        yield loop
        self._steps[loop][2] = self._add(cdr_walk.END, loop) + 1

    @contextmanager
    def only(self, turns: Sequence[tuple[int, int]]) -> Iterator[None]:
        """Run the enclosed steps only in these turns of these loops."""
        tests = [self._add(cdr_walk.ONLY, loop, turn) for loop, turn in turns]
        yield
        for test in tests:
            self._steps[test][3] = len(self._steps)


class _Wanted(NamedTuple):
    column: int
    route: Route  # what is left of it
    turns: tuple[tuple[int, int], ...] = ()


def walk_of(schema: Schema, detections: Route = (), routes: Sequence[Route] = ()) -> Walk:
    """A whole message's walk, with a column for each route, to a number or a text."""
    walk, listed = Walk(), tuple(hop.field for hop in detections)

    def add_type(name: str, wanted: list[_Wanted], above: tuple[Field, ...]) -> None:
        if name not in schema.types or len(above) > _DEEPEST:
            raise InputError(f"the definition of {name} is missing, or holds itself")
        for field in schema.types[name] or [Field("", "uint8")]:  # An empty type has a byte.
            mine = [one for one in wanted if one.route[0].field == field]
            if field.type in NUMBERS:
                add_numbers(field, mine)
            elif field.length == SINGLE:
                add_element(field, mine, above)
            else:
                with walk.each(field.length, (*above, field) == listed) as loop:
                    add_element(field, [_in_loop(one, loop) for one in mine], above)

    def add_numbers(field: Field, wanted: list[_Wanted]) -> None:
        size = int(NUMBERS[field.type][1])
        walk.numbers(field.length or 1, size)
        for one in wanted:
            start = size * (one.route[0].element or 0)
            with walk.only(one.turns):
                walk.note(one.column, start, start + size)

    def add_element(field: Field, wanted: list[_Wanted], above: tuple[Field, ...]) -> None:
        if field.type == "wstring":
            walk.numbers(ANY_NUMBER, 4)
        elif field.type == "string":
            walk.text()
            for one in wanted:
                with walk.only(one.turns):
                    walk.note(one.column)
        else:
            inner = [one._replace(route=one.route[1:]) for one in wanted]
            add_type(field.type, inner, (*above, field))

    add_type(schema.name, [_Wanted(*entry) for entry in enumerate(routes)], ())
    return walk


def _in_loop(wanted: _Wanted, loop: int) -> _Wanted:
    element = wanted.route[0].element
    return wanted if element is None else wanted._replace(turns=(*wanted.turns, (loop, element)))
