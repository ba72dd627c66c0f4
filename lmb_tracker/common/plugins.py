"""Look a name up among the built-in choices, or import it from another package."""

import importlib
from collections.abc import Mapping
from typing import Any

from lmb_tracker.common.errors import ParameterError


def choose(key: str, name: str, built_in: Mapping[str, Any]) -> Any:
    """Resolve the value `name` of parameter `key`; `package.module:Name` is imported."""
    for known, choice in built_in.items():
        if known.lower() == name.lower():
            return choice
    allowed = f"{', '.join(built_in)}, or an importable package.module:Name"
    module, _, attribute = name.partition(":")
    if not (module and attribute):
        raise ParameterError.wrong(key, name, allowed)
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, TypeError) as error:
        raise ParameterError.wrong(key, name, f"{allowed} ({error})") from error
