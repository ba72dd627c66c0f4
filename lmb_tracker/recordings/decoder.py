"""Decode a topic by the definition that its bag carries, or else by ours or an installed one."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from lmb_tracker.common.errors import InputError
from lmb_tracker.messages.schema import ANY_NUMBER, SINGLE, Field, Schema
from lmb_tracker.recordings.installed_types import installed_types
from lmb_tracker.recordings.message_types import known_definition, known_types
from lmb_tracker.recordings.storage import Channel

_HEADER = "std_msgs/msg/Header"


class UnreadableError(InputError):
    """One message is damaged."""


class Decoder:
    def __init__(self, channel: Channel) -> None:
        self._name, self._longest = channel.type, 1
        is_known = known_definition(self._name) is not None
        try:
            carried = _parsed(channel) if channel.definition.strip() else {}
        except Exception as error:
            if not is_known:
                cause = str(error).splitlines()[0][:100]
                raise InputError(f"its definition of {self._name} is unreadable: {cause}") from None
            carried = {}
        self._own = carried or installed_types(self._name, known_types().fielddefs)
        types = _types_within(self._name, self._definition)
        is_usual = is_known and types == _types_within(self._name, known_definition)
        self.schema = Schema(self._name, types, is_usual, is_assumed=not carried)
        # Making a store is slow, and most sensors' messages are read straight from their bytes.
        self._own_store = None
        if channel.is_ros_1 or not is_usual:
            self._own_store = _store_of({name: self._definition(name) for name in types})

    def _definition(self, name: str) -> Any:
        return self._own.get(name) or known_definition(name)

    @property
    def _store(self) -> Any:
        return self._own_store or _usual_store(self._name)

    def from_ros_1(self, data: bytes) -> bytes:
        """Convert a ROS 1 message to CDR. A damaged one becomes empty, and its reader counts it."""
        self._longest = max(self._longest, len(data))
        self._store.max_sequence_length = self._longest  # A damaged length would make it hang.
        try:
            return bytes(self._store.ros1_to_cdr(data, self._name))
        except Exception:
            return b"\0\1\0\0"

    def __call__(self, data: bytes) -> Any:
        try:
            return self._store.deserialize_cdr(data, self._name)
        except Exception as error:
            raise UnreadableError(f"a message is not a {self._name}: {error!r}") from error


def _store_of(definitions: dict[str, Any]) -> Any:
    store = get_typestore(Stores.EMPTY)
    store.register(definitions)
    return store


@cache
def _usual_store(name: str) -> Any:
    return _store_of({one: known_definition(one) for one in _types_within(name, known_definition)})


def _parsed(channel: Channel) -> dict[str, Any]:
    text = channel.definition
    if re.search(r"(?m)^\s*module \w+ \{", text):
        files = re.split(r"(?m)^=+\nIDL: .*\n", text)
        return {
            name: one
            for file in files
            if file.strip()
            for name, one in get_types_from_idl(file).items()
        }
    types = get_types_from_msg(text, channel.type)
    if not channel.is_ros_1:
        return types
    # Its header's `seq` goes on the way to CDR, and CameraInfo's K becomes k.
    return {
        name: (constants, [(field.lower(), kind) for field, kind in fields])
        for name, (constants, fields) in types.items()
        if name != _HEADER
    }


def _types_within(name: str, definition_of: Callable[[str], Any]) -> dict[str, list[Field]]:
    types: dict[str, list[Field]] = {}
    pending = {name}
    while pending:
        if (definition := definition_of(one := pending.pop())) is None:
            raise InputError(f"does not hold the definition of {one}")
        types[one] = [_field(*entry) for entry in definition[1]]
        pending |= {field.type for field in types[one] if "/" in field.type} - types.keys()
    return types


def _field(name: str, kind: tuple[Any, Any]) -> Field:
    (node, details), length = kind, SINGLE
    if node in (Nodetype.ARRAY, Nodetype.SEQUENCE):
        length = details[1] if node == Nodetype.ARRAY else ANY_NUMBER
        node, details = details[0]
    return Field(name, details if node == Nodetype.NAME else details[0], length)
