"""Parts of messages, as nested dictionaries for rclpy or a bag to fill in."""

from typing import Any

from lmb_tracker.messages.outputs.cdr import stamp


def xyz(vector: Any) -> dict[str, float]:
    """A point, a vector or a quaternion."""
    return dict(zip("xyzw", map(float, vector), strict=False))


def header(time: float, frame: str) -> dict[str, Any]:
    return {"stamp": dict(zip(("sec", "nanosec"), stamp(time), strict=True)), "frame_id": frame}


def transform_message(
    time: float, parent: str, child: str, shift: Any, turn: Any
) -> dict[str, Any]:
    """A geometry_msgs/TransformStamped; `turn` is a quaternion."""
    placing = {"translation": xyz(shift), "rotation": xyz(turn)}
    return {"header": header(time, parent), "child_frame_id": child, "transform": placing}
