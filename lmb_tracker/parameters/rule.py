"""What one parameter allows, and how a value as typed becomes a checked one."""

import math
import numbers
from dataclasses import dataclass, field
from typing import Any

from lmb_tracker.common.errors import ParameterError

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Rule:
    default: Any
    description: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    live: bool = False
    holds_names: bool = False  # of a list, which otherwise holds numbers

    @property
    def allowed(self) -> str:
        if self.choices:
            return ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true, false"
        if isinstance(self.default, str):
            return "text"
        if isinstance(self.default, tuple):
            return "a list of names" if self.holds_names else "a list of numbers"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.low:g} to {self.high:g}"

    def check(self, key: str, value: Any) -> Any:
        """The value in the default's type."""
        try:
            return self._convert(value)
        except (ValueError, TypeError, KeyError, OverflowError):
            unit = f" ({self.unit})" if self.unit else ""
            raise ParameterError.wrong(key, value, self.allowed + unit) from None

    def _convert(self, value: Any) -> Any:
        if isinstance(self.default, bool):
            return _TRUTH[str(value).strip().lower()]
        if isinstance(self.default, tuple):
            if isinstance(value, str) and value in ("", "null"):  # As `ros2 param dump` writes it.
                return ()
            if self.holds_names and isinstance(value, str | int):
                return (_name(value),)
            if isinstance(value, str | dict):
                raise TypeError
            return tuple(map(_name if self.holds_names else _number, value))
        if isinstance(self.default, str):
            if not isinstance(value, str):
                raise TypeError
            if self.choices:
                return self.choices[self.choices.index(value.strip().lower())]
            return value.strip()
        number = _number(value)
        converted = type(self.default)(number)
        if converted != number or not self.low <= number <= self.high:
            raise ValueError
        return converted


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise TypeError
    return str(value).strip()


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        raise TypeError
    if not math.isfinite(number := float(value)):
        raise ValueError
    return number


def parameter(default: Any, description: str, *details: Any, **options: Any) -> Any:
    """A dataclass field that carries its `Rule`; the details are unit, low and high."""
    return field(
        default=default, metadata={"rule": Rule(default, description, *details, **options)}
    )
