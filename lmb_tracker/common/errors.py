"""Errors whose text is meant for the user."""

_LONGEST_SHOWN = 200


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


class InputError(ValueError):
    """A file, message or argument cannot be used. The text is one line that names the cause."""


class ParameterError(InputError):
    """A parameter is unknown, missing or out of range."""

    @classmethod
    def wrong(cls, key: str, value: object, allowed: str) -> "ParameterError":
        return cls(f"parameter {key} is {shown(value)}; allowed: {allowed}")


class InputWarning(UserWarning):
    """Part of the input was left out, and the rest was used."""
