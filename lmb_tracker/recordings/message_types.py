"""Message types with no ROS install, through `rosbags`."""

from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from lmb_tracker.messages.definitions import OURS, STANDARD, THIRD_PARTY

_ZEROS = {"string": "", "bool": False, "float32": 0.0, "float64": 0.0}


@cache
def known_types() -> Any:
    """A type store of Jazzy's messages, the sensors' and ours."""
    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for name, fields in (THIRD_PARTY | OURS).items():
        if name not in store.types:
            types.update(get_types_from_msg("\n".join(fields), name))
    store.register(types)
    return store


@cache
def known_definition(name: str) -> Any:
    """A type's constants and fields, as `rosbags` holds them, or None if it is not known."""
    if fields := (STANDARD | THIRD_PARTY | OURS).get(name):
        return get_types_from_msg("\n".join(fields), name)[name]
    return known_types().fielddefs.get(name)


def build(message_type: str, values: dict[str, Any]) -> Any:
    """A message from nested dictionaries. What they leave out is zero."""
    store = known_types()
    fields = store.fielddefs[message_type][1]
    return store.types[message_type](
        **{name: _field(kind, values.get(name)) for name, kind in fields}
    )


def _field(kind: tuple[Any, Any], value: Any) -> Any:
    node, details = kind
    if node == Nodetype.BASE:
        return _ZEROS.get(details[0], 0) if value is None else value
    if node == Nodetype.NAME:
        return build(details, value or {})
    element, length = details
    items = [None] * length * (node == Nodetype.ARRAY) if value is None else value
    fields = [_field(element, item) for item in items]
    is_numeric = element[0] == Nodetype.BASE and element[1][0] != "string"
    return np.array(fields, element[1][0]) if is_numeric else fields


def serialised(message_type: str, values: dict[str, Any]) -> bytes:
    return bytes(known_types().serialize_cdr(build(message_type, values), message_type))
