"""Detect motion without Doppler: a moving return lies where the sensor lately saw free space.

A beam that passed a place and echoed from further on shows that the place was free. A beam with no
echo shows less, as a dark, distant or slanting wall gives none either. So a return that appears
there, or in a shadow, counts as moving only if a place close by has just been vacated.
"""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.tally import Tally
from lmb_tracker.kernels.neighbours import nearest
from lmb_tracker.models.scan import MOVING, SCENERY, TOO_MANY_FOR_NOISE, UNMOVED, Scan
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.beam_memory import BeamMemory, Seen, Votes
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.mounting import Mounting
from lmb_tracker.sensing.outline import Outliner
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.sensing.segments import Segments
from lmb_tracker.sensing.static_map import StaticMap
from lmb_tracker.sensing.sweep import Sweep

# Lengths are in cluster radii, so they scale with the objects. Examples assume the default radius.
_MARGIN = 0.06  # 3 cm, the error of a laser's range
_THINNEST = 0.15  # an ankle; thinner are rain, dust, sunlight and beams that graze an edge
_GAP = 0.25  # the largest gap between two returns of one surface
_SHIFT = 0.5  # how far a long surface must move, as a jolt that odometry misses shifts it a little
_STRIDE = 2.0  # the furthest that a new return may be from a vacated place
_LEG_SPEED = 6.0  # cluster radii per second
_LONGEST = 3.0  # a longer segment that stands still is a wall


class FreeSpace:
    def __init__(self, name: str, tally: Tally) -> None:
        self._name, self._tally = name, tally
        self._outliner, self._memory = Outliner(), BeamMemory()
        self._static_map: StaticMap | None = None
        self._previous = -np.inf, np.empty((0, 2))  # the last scan's time and places

    def sort(
        self,
        scan: Scan,
        found: Detections,
        reading: Reading,
        mounting: Mounting,
        own: SensorSettings,
    ) -> None:
        """Attach the beams to the scan, and mark which returns move. `found` is levelled."""
        if scan.has_doppler or not (scan.returns and own.cluster_radius):
            advice = (
                f"sensors.{self._name}.free_space_time has no effect; it needs ranges, a "
                "cluster_radius and no Doppler"
            )
            self._tally.count("scans with no free space", advice=advice)
            return
        outline = self._outliner.outline(found, mounting.rotation, own)
        # Work in the odometry frame, or a localiser's correction would make the walls seem to move.
        pose = reading.odometry.inverse().after(scan.pose) if reading.odometry else scan.pose
        now = Seen(scan.time, pose, outline.reach, pose.to_world(outline.points))
        self._memory.forget(now, own.free_space_time)
        radius = own.cluster_radius
        is_at_rest = self._memory.is_at_rest(pose, _MARGIN * radius)
        segments = Segments.of(outline, _GAP * radius)
        is_small, is_short = (segments.length < most * radius for most in (1, _LONGEST))
        votes = self._memory.votes(now, radius * np.where(is_small, _MARGIN, _SHIFT))

        moves = _is_in_free_space(segments, votes, radius)
        is_new = (votes.long_occupied == 0) | (votes.free + votes.void > 2 * votes.occupied)
        is_new &= ~moves
        if not is_at_rest:
            # As the robot drives, the part of a dark wall that echoes slides along it, in pieces.
            is_new &= is_small & (Segments.of(outline, radius).length < _LONGEST * radius)
        is_solid = self._is_solid(segments, now, radius)
        moves = is_solid & (moves | segments.mostly(self._is_near_vacated(is_new, now, radius)))
        things = now.places[moves | (is_solid & is_short)]
        self._memory.remember(now._replace(places=things), own.free_space_time)

        # Dark clothes may give only a few returns, so keep those where something has moved before.
        since, noted = np.full(len(moves), SCENERY), moves | is_short
        self._static_map = self._static_map or StaticMap(own)
        since[noted] = self._static_map.last_motion(
            outline.points[noted], moves[noted], pose, scan.time
        )
        since[(since == UNMOVED) & (~is_solid | segments.is_through_a_gap())] = SCENERY
        since[moves] = MOVING

        scan.beams, returns = outline.reach, scan.returns
        returns.static_since = np.append(since, SCENERY)[outline.place]
        returns.delay = found.delay if isinstance(found, Sweep) else None
        if is_at_rest:  # A return that was only occluded before may have been there all along.
            is_sure = moves & segments.partly(votes.free + votes.void > 0)
            returns.surely_moves = np.append(is_sure, False)[outline.place]

    def _is_solid(self, segments: Segments, now: Seen, radius: float) -> Array:
        """Which returns come from a solid surface.

        Sunlight and rain can give a few returns side by side, but seldom twice in one place.
        """
        is_solid = segments.width > _THINNEST * radius
        (then, before), self._previous = self._previous, (now.time, now.places[is_solid])
        (few,) = (is_solid & (segments.count < TOO_MANY_FOR_NOISE)).nonzero()
        reach = radius * max(_LEG_SPEED * (now.time - then), _GAP)
        is_solid[few] = _is_near(before, now.places[few], reach)
        return is_solid

    def _is_near_vacated(self, is_new: Array, now: Seen, radius: float) -> Array:
        """Which of the `is_new` returns lie within a stride of a place just vacated."""
        found = is_new.copy()
        if is_new.any():
            vacated = self._memory.vacated(now, _MARGIN * radius)
            found[is_new] = _is_near(vacated, now.places[is_new], _STRIDE * radius)
        return found


def _is_in_free_space(segments: Segments, votes: Votes, radius: float) -> Array:
    """Which returns lie in space that was free.

    Most of the segment must, or else a leg's width of it, as when a person brushes a wall.
    """
    if not (was_free := votes.free > votes.occupied).any():
        return was_free
    is_leg = was_free & (segments.cut(was_free).width > 2 * _THINNEST * radius)
    return is_leg | segments.mostly(was_free)


def _is_near(others: Array, places: Array, reach: float) -> Array:
    if not (len(others) and len(places)):
        return np.zeros(len(places), bool)
    return nearest(others, places, 1)[0][:, 0] < reach
