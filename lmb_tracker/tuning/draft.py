"""A configuration in the making: each value with a word on where it came from."""

import json
from collections.abc import Mapping
from typing import Any

from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import build_settings, rules

MEASURED, DEFAULT = "measured", "a default"


class Draft:
    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.comments: dict[str, str] = {}
        self.sensor_notes: dict[str, str] = {}
        self.left_out: list[str] = []
        self.summary = ""

    def set(self, key: str, value: Any, comment: str = "") -> None:
        """A number is rounded, and brought within what its parameter allows."""
        if isinstance(value, float):
            rule = rules(self.sensor_notes)[key]
            value = min(max(float(f"{value:.3g}"), rule.low), rule.high)
            comment = ", ".join(filter(None, [rule.unit, comment]))
        self.values[key], self.comments[key] = value, comment

    def settings(self, changes: Mapping[str, Any] | None = None) -> Settings:
        return build_settings({**self.values, **(changes or {})})

    def text(self) -> str:
        body = [self._line(key, key) for key in self.values if not key.startswith("sensors.")]
        body.append("sensors:")
        for name, note in self.sensor_notes.items():
            prefix = f"sensors.{name}."
            own = [
                self._line(key, key[len(prefix) :]) for key in self.values if key.startswith(prefix)
            ]
            body += [f"  # {_one_line(note)}", f"  {name}:", *(f"    {line}" for line in own)]
        body += [f"  # {_one_line(line)}" for line in self.left_out]
        head = [f"# {_one_line(self.summary)}", "/**:", "  ros__parameters:"]
        return "\n".join([*head, *(f"    {line}" for line in body), ""])

    def _line(self, key: str, shown: str) -> str:
        text, comment = f"{shown}: {json.dumps(self.values[key])}", self.comments[key]
        return f"{text:<33} # {_one_line(comment)}" if comment else text


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
