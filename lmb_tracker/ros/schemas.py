"""The schema of an installed message type."""

import re
from collections.abc import Sequence
from contextlib import suppress

from lmb_tracker.common.errors import InputError
from lmb_tracker.messages.schema import ANY_NUMBER, SINGLE, Field, Schema
from lmb_tracker.ros.topics import message_class

_IDL_NAMES = {"boolean": "bool", "octet": "byte", "float": "float32", "double": "float64"}


def installed_schema(alternatives: Sequence[str]) -> Schema:
    """Of the first of these types that is installed."""
    for name in alternatives:
        with suppress(InputError):
            return _schema(name)
    return _schema(alternatives[0])


def _schema(name: str) -> Schema:
    types: dict[str, list[Field]] = {}
    pending = {name}
    while pending:
        declared = message_class(one := pending.pop()).get_fields_and_field_types()
        types[one] = [_field(*entry) for entry in declared.items()]
        pending |= {field.type for field in types[one] if "/" in field.type} - types.keys()
    return Schema(name, types)


def _field(name: str, declared: str) -> Field:
    """From such as `double[36]`, `string<9>` or `sequence<geometry_msgs/Pose, 4>`."""
    kind = re.split(r"[<>,\[]", declared.removeprefix("sequence<"))[0]
    fixed = re.search(r"\[(\d+)\]$", declared)
    length = int(fixed[1]) if fixed else ANY_NUMBER if declared.startswith("sequence<") else SINGLE
    return Field(name, _IDL_NAMES.get(kind, kind).replace("/", "/msg/"), length)
