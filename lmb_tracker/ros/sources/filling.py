"""Build rclpy messages from nested dictionaries."""

import re
from typing import Any

from lmb_tracker.ros.topics import message_class


def filled(message: Any, values: dict[str, Any]) -> Any:
    for name, value in values.items():
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            package, kind = re.findall(r"\w+", message.get_fields_and_field_types()[name])[1:3]
            element = message_class(f"{package}/msg/{kind}")
            setattr(message, name, [filled(element(), item) for item in value])
        else:
            setattr(message, name, value)
    return message
