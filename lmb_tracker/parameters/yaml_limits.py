"""Refuse YAML that would be huge with its aliases written out, before any of it is built."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import yaml

MOST_BYTES, MOST_VALUES, MOST_LEVELS = 1_000_000, 100_000, 40
_MOST_CHARACTERS = 10 * MOST_BYTES


class TooLargeError(yaml.MarkedYAMLError):
    pass


@dataclass
class _Size:
    values: float = 1
    characters: int = 0
    levels: int = 0


def check_expansion(text: str) -> None:
    try:
        _measure(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))
    except TooLargeError:
        raise
    except (yaml.YAMLError, UnicodeError):  # The slower parser has the last word on syntax.
        _measure(yaml.parse(text, yaml.BaseLoader))


def _measure(events: Iterable[Any]) -> None:
    anchored: dict[str | None, _Size] = {}
    whole, unclosed = _Size(), [_Size()]
    for event in events:
        mark = event.start_mark
        if isinstance(event, yaml.CollectionStartEvent):
            size = added = anchored[event.anchor] = _Size()
            unclosed.append(size)
        else:
            if isinstance(event, yaml.CollectionEndEvent):
                size, added = unclosed.pop(), _Size(0)
            elif isinstance(event, yaml.ScalarEvent):
                size = added = anchored[event.anchor] = _Size(1, len(event.value))
            elif isinstance(event, yaml.AliasEvent):
                size = anchored.get(event.anchor, _Size())
                holds_itself = any(size is one for one in unclosed)
                added = _Size(math.inf) if holds_itself else size
            else:
                continue
            parent = unclosed[-1]
            parent.values += size.values
            parent.characters += size.characters
            parent.levels = max(parent.levels, size.levels + 1)
        whole.values += added.values
        whole.characters += added.characters
        for amount, most, unit in (
            (whole.values, MOST_VALUES, "values"),
            (whole.characters, _MOST_CHARACTERS, "characters"),
            (len(unclosed) - 1 + added.levels, MOST_LEVELS, "levels"),
        ):
            if amount > most:
                problem = f"too large with its aliases written out; allowed: {most:,} {unit}"
                raise TooLargeError(problem=problem, problem_mark=mark)
