"""Defaults that depend on the model: with birth sites it is the paper's."""

from collections.abc import Mapping, Sequence
from typing import Any


def model_defaults(given: Mapping[str, Any], sensors: Sequence[str]) -> dict[str, Any]:
    if given.get("birth.model") != "sites":
        return {}
    return {"output.min_existence": 0.0, "output.max_coast": 1e6}
