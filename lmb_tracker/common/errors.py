"""Errors whose text is meant for the user."""


class InputError(ValueError):
    """A file, message or argument cannot be used. The text is one line that names the cause."""


class ParameterError(InputError):
    """A parameter is unknown, missing or out of range."""

    @classmethod
    def wrong(cls, key: str, value: object, allowed: str) -> "ParameterError":
        return cls(f"parameter {key} is {value!r}; allowed: {allowed}")


class InputWarning(UserWarning):
    """Part of the input was left out, and the rest was used."""
