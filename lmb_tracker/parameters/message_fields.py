"""Where the parts of a detection are in a message, and what kind of detections a type holds."""

from dataclasses import dataclass

_LAYOUTS = {"posearray": "places", "detection3darray": "places", "detection2darray": "image boxes"}


@dataclass(frozen=True)
class FieldSettings:
    pass


def layout_of(message_type: str, fields: FieldSettings) -> str:
    """`places`, `image boxes`, or nothing for any other."""
    return _LAYOUTS.get(message_type.lower(), "")
