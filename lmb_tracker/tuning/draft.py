"""The configuration that `init` builds up, with a comment on where each value came from."""

import json
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import build_settings, rules

MEASURED, FROM_SCANS, DEFAULT = "measured", "from the scans alone", "a default"


class Draft:
    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.comments: dict[str, str] = {}
        self.sensor_notes: dict[str, str] = {}
        self.left_out: list[str] = []
        self.summary: list[str] = []

    def set(self, key: str, value: Any, comment: str = "") -> None:
        """Set a parameter. A float is rounded to three digits and clamped to its allowed range."""
        if isinstance(value, float):
            rule = rules(self.sensor_notes, key.split(".")[1:2])[key]
            value = min(max(float(f"{value:.3g}"), rule.low), rule.high)
            comment = ", ".join(filter(None, [rule.unit, comment]))
        self.values[key], self.comments[key] = value, comment

    def copy(self) -> "Draft":
        return deepcopy(self)

    def restore(self, earlier: "Draft") -> None:
        self.values, self.comments = dict(earlier.values), dict(earlier.comments)

    def settings(self, changes: Mapping[str, Any] | None = None) -> Settings:
        return build_settings({**self.values, **(changes or {})})

    def text(self) -> str:
        blocks = ("objects.", "sensors.")
        body = [self._line(key, key) for key in self.values if not key.startswith(blocks)]
        if objects := {key.split(".")[1] for key in self.values if key.startswith("objects.")}:
            body.append("objects:")
        for name in sorted(objects):
            body += self._block("objects", name)
        body.append("sensors:")
        for name, note in self.sensor_notes.items():
            body += [f"  # {_one_line(note)}", *self._block("sensors", name)]
        body += [f"  # {_one_line(line)}" for line in self.left_out]
        head = [*(f"# {_one_line(line)}" for line in self.summary), "/**:", "  ros__parameters:"]
        return "\n".join([*head, *(f"    {line}" for line in body), ""])

    def _block(self, kind: str, name: str) -> list[str]:
        prefix = f"{kind}.{name}."
        own = [self._line(key, key[len(prefix) :]) for key in self.values if key.startswith(prefix)]
        return [f"  {name}:", *(f"    {line}" for line in own)]

    def _line(self, key: str, shown: str) -> str:
        text, comment = f"{shown}: {json.dumps(self.values[key])}", self.comments[key]
        return f"{text:<33} # {_one_line(comment)}" if comment else text


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
