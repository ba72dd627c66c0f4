"""A camera's boxes, for programs that have no CameraInfo."""

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass
class CameraBoxes:
    """The m boxes that a detector found in one undistorted image."""

    edges: ArrayLike
    """(m, 4): left, top, right and bottom, in pixels from the image's top left."""
    intrinsics: tuple[float, float, float, float]
    """fx, fy, cx and cy, in pixels."""
    image_size: tuple[float, float]
    """Width and height, in pixels."""
    score: ArrayLike | None = None
    """(m), from 0 to 1."""
    classes: ArrayLike | None = None
    """(m) names, with '' for none."""
