"""Where RViz's view starts, and how large marks must be to be read from there."""

import math
from collections.abc import Sequence

from lmb_tracker.common.arrays import Array
from lmb_tracker.messages.outputs.bodies import enabled_sensors, usual_size
from lmb_tracker.messages.outputs.marker import LINE_LIST, SPHERE_LIST, TEXT, Marker
from lmb_tracker.models.measurement import reach
from lmb_tracker.parameters.table import Settings

VIEW_PITCH = 0.8  # rad, looking down
# How far ahead of the robot the view's focus lies, and how far off it stands, in sensor ranges.
# RViz's follower view draws its focus well below the middle of the window.
_VIEW_AHEAD, _VIEW_ALL_ROUND = (0.0, 1.1), (-0.45, 1.7)
_LETTERS_IN_DISTANCE = 45
# With no max_range, a sensor's reach is a generous guess. Most objects are much nearer.
_SHARE_OF_GUESSED_REACH = 0.4
_SPACE_WIDTH = 0.5  # of a letter's height


class Style:
    """Widths are in letter heights."""

    def __init__(self, settings: Settings) -> None:
        sensors = enabled_sensors(settings)
        ranges = [
            own.max_range or max(_SHARE_OF_GUESSED_REACH * reach(own), 2 * own.min_range)
            for own in sensors
            if own.max_range or own.model != "bearing"  # It starts no track, however far it sees.
        ]
        self.view_range = max([*ranges, 10 * usual_size(settings)])
        # Mountings are not known before tf is heard. One or two narrow sensors likely face forward.
        looks_ahead = len(sensors) <= 2 and all(
            own.camera_info or own.field_of_view <= math.pi for own in sensors
        )
        ahead, distance = _VIEW_AHEAD if looks_ahead else _VIEW_ALL_ROUND
        self.view_focus, self.view_distance = ahead * self.view_range, distance * self.view_range
        self.letter = self.view_distance / _LETTERS_IN_DISTANCE

    def text(
        self,
        namespace: str,
        number: int,
        text: str,
        position: Sequence[float],
        colour: Sequence[float],
        line: int = 0,
        size: float = 1.0,
    ) -> Marker:
        """`line` moves it down the screen, or up if negative, from wherever it is seen."""
        # RViz centres a text on its position, and takes scale.x for the width of a space.
        padded = 2 * line * "\n" + text + -2 * line * "\n"
        height = size * self.letter
        scale = (_SPACE_WIDTH * height, height, height)
        return Marker(namespace, number, TEXT, scale, colour, position, text=padded)

    def lines(self, namespace: str, ends: Array, colours: Array, width: float) -> Marker:
        """One marker for many objects' segments: ends (n, points, 3) and colours (n, 4)."""
        return Marker(
            namespace,
            0,
            LINE_LIST,
            3 * (width * self.letter,),
            points=ends.reshape(-1, 3),
            colours=colours.repeat(ends.shape[1], axis=0),
        )

    def dots(self, namespace: str, points: Array, colour: Sequence[float], width: float) -> Marker:
        return Marker(namespace, 0, SPHERE_LIST, 3 * (width * self.letter,), colour, points=points)


def segments(line: Array) -> Array:
    """The two ends of each piece of lines (..., points, 3)."""
    return line.repeat(2, axis=-2)[..., 1:-1, :]
