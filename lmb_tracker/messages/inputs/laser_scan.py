"""sensor_msgs/LaserScan.

By REP 117, +inf is a beam with no echo, -inf one that is blocked too close to measure, and NaN an
error. Older drivers use a range above `range_max` for the first, and 0 for any of the three.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from lmb_tracker.common.errors import InputError
from lmb_tracker.messages.inputs.converter import LeftOut
from lmb_tracker.messages.inputs.serialised import Cursor, SerialisedConverter
from lmb_tracker.models.measurement import polar_to_points
from lmb_tracker.sensing.detections import FURTHEST
from lmb_tracker.sensing.sweep import Fan, Sweep, sweep_of

_NUMBERS = "angle_min angle_max angle_increment time_increment scan_time range_min range_max"
_LONGEST_SWEEP = 1.0  # s
_BLOCKED_AT = 1e-3  # m


class LaserScan(SerialisedConverter):
    message_type = "sensor_msgs/msg/LaserScan"
    _marks_no_echo = False

    def read(self, cursor: Cursor) -> Sweep:
        scan = SimpleNamespace(**{name: cursor.number("f", 4) for name in _NUMBERS.split()})
        scan.ranges = cursor.rows("f4", 1)[:, 0]
        return self.convert(scan)

    def convert(self, message: Any) -> Sweep:
        ranges, step = np.asarray(message.ranges, float), float(message.angle_increment)
        _check(message, len(ranges))
        is_far = ranges >= message.range_max
        has_echo = (ranges >= max(message.range_min, _BLOCKED_AT)) & ~is_far
        is_blocked = ranges == -np.inf
        self._marks_no_echo = self._marks_no_echo or bool(is_far.any())
        is_void = ~(has_echo | is_far | is_blocked)
        self.left_out.append(LeftOut("beams with no valid range", int(is_void.sum())))
        if not self._marks_no_echo:  # For this driver an invalid range means no echo.
            is_far = is_void & ~(ranges > 0)
        (beam,) = (has_echo | is_far | is_blocked).nonzero()
        furthest = message.range_max
        if furthest > FURTHEST:
            furthest = ranges.max(initial=_BLOCKED_AT, where=has_echo)
        reach = np.where(has_echo, ranges, np.where(is_far, furthest, _BLOCKED_AT))[beam]
        ends = polar_to_points(reach, message.angle_min + step * beam, 0.0)
        last = max(len(ranges) - 1, 0)
        tick = self._time_increment(message, last)
        delay = (beam - last / 2) * tick
        return sweep_of(Fan(ends, has_echo[beam], delay, abs(step), last * tick, float(furthest)))

    def _time_increment(self, message: Any, last: int) -> float:
        """It is negative if the driver has reversed the beams."""
        tick = float(message.time_increment)
        if abs(tick) * last <= _LONGEST_SWEEP:
            return tick
        advice = (
            f"its time_increment of {tick:.3g} s cannot be right for {last + 1} beams, so they are "
            "taken to be simultaneous; check the driver"
        )
        self.left_out.append(LeftOut("scans with a wrong time_increment", 1, advice))
        return 0.0


def _check(message: Any, beams: int) -> None:
    first, step = message.angle_min, message.angle_increment
    if not math.isfinite(first + step) or (beams > 1 and not step):
        raise InputError(
            f"a LaserScan has angle_min {first:g} and angle_increment {step:g}, so its beams have "
            "no directions; check the driver"
        )
    if not message.range_max > max(message.range_min, 0.0):
        raise InputError(
            f"a LaserScan has range_min {message.range_min:g} and range_max "
            f"{message.range_max:g}, so no range is valid; check the driver"
        )
