"""A buffer of transforms over time, fed from /tf and /tf_static. Lookups never wait."""

import math
import threading
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import mul

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.common.tally import Tally
from lmb_tracker.parameters.table import Settings

MOST_FRAMES = 2000
MOST_TRANSFORMS_A_FRAME = 10_000
# Localisers stamp their transforms in the future, but not by this many seconds.
_FURTHEST_AHEAD = 30.0
_STRAY_BEYOND = 0.5
# Velocity is taken over this span, so that a few ms of jitter in odometry stamps matters little.
_VELOCITY_SPAN = 0.3  # s
_IDENTITY = np.eye(4)


class NoPathError(InputError):
    """No chain of transforms joins two frames."""


def _matrix(pose: Sequence[float]) -> Array:
    """A pose's 4 x 4 matrix. It is written out, as SciPy's Rotation is several times slower."""
    east, north, up, x, y, z, w = pose
    s = 2 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), east],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), north],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), up],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def _between(before: Sequence[float], after: Sequence[float], share: float) -> list[float]:
    """Interpolate two poses: linearly in position, and by slerp in rotation."""
    cosine = sum(map(mul, before[3:], after[3:]))
    angle = max(math.acos(min(abs(cosine), 1.0)), 1e-6)
    away = math.sin((1 - share) * angle) / angle
    toward = math.copysign(math.sin(share * angle), cosine) / angle
    return [
        *[before[axis] + share * (after[axis] - before[axis]) for axis in range(3)],
        *[away * before[part] + toward * after[part] for part in range(3, 7)],
    ]


@dataclass
class _Link:
    parent: str
    fixed: Array | None = None
    times: list[float] = field(default_factory=list)
    poses: list[Sequence[float]] = field(default_factory=list)

    def at(self, time: float) -> tuple[Array, float]:
        """The transform, and how far `time` is after (or, negative, before) those held."""
        if self.fixed is not None:
            return self.fixed, 0.0
        after = bisect_left(self.times, time)
        if after in (0, len(self.times)) or self.times[after] == time:
            nearest = min(after, len(self.times) - 1)
            return _matrix(self.poses[nearest]), time - self.times[nearest]
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return _matrix(_between(self.poses[after - 1], self.poses[after], share)), 0.0


def _folded(links: list[_Link]) -> list[_Link]:
    """The chain of links with each run of static links composed into one."""
    folded = links[:1]
    for link in links[1:]:
        if link.fixed is not None and (inner := folded[-1].fixed) is not None:
            folded[-1] = _Link(link.parent, link.fixed.dot(inner))
        else:
            folded.append(link)
    return folded


def _chained(links: list[_Link], time: float) -> tuple[Array, float]:
    transform, widest = links[0].at(time) if links else (_IDENTITY, 0.0)
    for link in links[1:]:
        step, gap = link.at(time)
        transform, widest = step.dot(transform), max(widest, gap, key=abs)
    return transform, widest


class FrameHistory:
    def __init__(self, settings: Settings) -> None:
        self.tally = Tally()
        self._span = settings.max_age + settings.max_delay + 1.0
        self._links: dict[str, _Link] = {}
        self._routes: dict[tuple[str, str], tuple[list[_Link], list[_Link]]] = {}
        self._lock = threading.Lock()

    def add(
        self, parent: str, child: str, pose: Sequence[float], time: float | None, now: float
    ) -> None:
        """`pose` is x, y, z and a quaternion x, y, z, w. A static transform has no time."""
        parent, child, length = parent.lstrip("/"), child.lstrip("/"), math.hypot(*pose[3:])
        with self._lock:
            if not (parent and child):
                return self._refuse("invalid", f"'{parent}' -> '{child}' lacks a frame's name")
            if not (math.hypot(*pose[:3]) < 1e9 and 0.5 < length < 2 and parent != child):
                return self._refuse("invalid", f"{parent} -> {child} is not a valid transform")
            if time is not None and now and time > now + _FURTHEST_AHEAD:
                ahead = f"{time - now:.0f} s ahead of the clock; check use_sim_time"
                return self._refuse("ahead", f"{parent} -> {child} is stamped {ahead}")
            if child not in self._links and len(self._links) >= MOST_FRAMES:
                self._refuse("too many frames", f"tf has over {MOST_FRAMES} frames")
                self._forget_stalest()
            link = self._links.get(child)
            if time is None:
                self._links[child], self._routes = _Link(parent, _matrix(pose)), {}
                return None
            if link is None or link.parent != parent or link.fixed is not None:
                link = self._links[child] = _Link(parent)
                self._routes = {}
            self._forget_strays(link, max(time, now) + _STRAY_BEYOND)
            place = bisect_left(link.times, time)
            # As in tf2, a transform replaces an earlier one with the same stamp.
            same = slice(place, place + (link.times[place : place + 1] == [time]))
            link.times[same] = [time]
            link.poses[same] = [(*pose[:3], *[part / length for part in pose[3:]])]
            stale = bisect_left(link.times, now - self._span) - 1
            stale = max(stale, len(link.times) - MOST_TRANSFORMS_A_FRAME, 0)
            del link.times[:stale], link.poses[:stale]
        return None

    def beside(self, frame: str, shift: tuple[float, float]) -> str:
        """The name of a frame that is fixed to this one, and shifted along its x and y."""
        name = f"{frame.lstrip('/')} shifted by {shift[0]:.4f}, {shift[1]:.4f}"
        if name not in self._links:
            self.add(frame, name, (*shift, 0, 0, 0, 0, 1), None, 0.0)
        return name

    def _refuse(self, cause: str, advice: str) -> None:
        self.tally.count(f"transforms dropped: {cause}", advice=advice)

    def _forget_strays(self, link: _Link, beyond: float) -> None:
        """Drop future transforms left over from a clock jump back, which would be interpolated."""
        if link.times and link.times[-1] > beyond:
            first = bisect_left(link.times, beyond)
            self.tally.count("transforms dropped: stray", len(link.times) - first)
            del link.times[first:], link.poses[first:]

    def _forget_stalest(self) -> None:
        links = self._links
        del links[min(links, key=lambda name: links[name].times[-1:] or [math.inf])]

    def forget_motion(self) -> None:
        """Drop dynamic transforms after a clock jump back. Static ones are sent once, so stay."""
        with self._lock:
            self._links = {name: link for name, link in self._links.items() if not link.times}
            self._routes = {}

    def lookup(self, target: str, source: str, time: float) -> tuple[Array, float]:
        """The 4 x 4 transform from source to target, and its gap.

        Outside the times held, the nearest transform stands in. The gap is then how far `time` is
        after the newest or, negative, before the oldest.
        """
        with self._lock:
            up, down = self._route(target.lstrip("/"), source.lstrip("/"))
            from_source, gap = _chained(up, time)
            if not down:
                return from_source, gap
            from_target, other_gap = _chained(down, time)
        return np.linalg.solve(from_target, from_source), max(gap, other_gap, key=abs)

    def _route(self, target: str, source: str) -> tuple[list[_Link], list[_Link]]:
        """The links from the source, and from the target, to their nearest common ancestor."""
        if route := self._routes.get((target, source)):
            return route
        up, down = self.ancestry(source), self.ancestry(target)
        common = next((name for name in up if name in down), None)
        if common is None:
            known = sorted({*self._links, *(link.parent for link in self._links.values())})
            listed = ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")
            raise NoPathError(
                f"no transform from frame '{source}' to '{target}'; tf has {listed or 'none'}"
            )
        self._routes[target, source] = route = (
            _folded([self._links[name] for name in up[: up.index(common)]]),
            _folded([self._links[name] for name in down[: down.index(common)]]),
        )
        return route

    def velocity(self, target: str, source: str, time: float) -> Array:
        """The velocity of the source frame's origin, along the target frame's axes.

        It is taken in the odometry frame if there is one, as jumps in localisation are not motion.
        """
        with self._lock:
            smooth = next(
                (name for name in self.ancestry(source.lstrip("/")) if name.endswith("odom")),
                target,
            )
            up, down = self._route(smooth.lstrip("/"), source.lstrip("/"))
            if not any(link.times for link in (*up, *down)):
                return np.zeros(3)
        end, late = self.lookup(smooth, source, time)
        newest = time - max(late, 0.0)
        start, early = self.lookup(smooth, source, newest - _VELOCITY_SPAN)
        if (span := _VELOCITY_SPAN + min(early, 0.0)) < 1e-6:
            return np.zeros(3)
        middle, _ = self.lookup(smooth, source, newest - span / 2)
        # A second-order backward difference, so that braking and turning add no lag.
        slope = (3 * (end - middle) - (middle - start))[:, 3] / span
        return self.lookup(target, smooth, time)[0].dot(slope)[:3]

    def ancestry(self, name: str) -> list[str]:
        names = [name]
        while (link := self._links.get(names[-1])) and link.parent not in names:
            names.append(link.parent)
        return names
