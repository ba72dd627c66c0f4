"""Tell what moves with no Doppler: it stands where the sensor lately saw free space.

A beam that passed a place and gave an echo from further on shows that it was free. A beam with no
echo shows less, as a dark, distant or slanting wall gives none either. So what appears there, or
in a shadow, moves only if something close by has also left its place.
"""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.tally import Tally
from lmb_tracker.kernels.neighbours import nearest
from lmb_tracker.models.scan import MOVING, SCENERY, TOO_MANY_FOR_NOISE, UNMOVED, Scan
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.beam_memory import BeamMemory, Seen
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.mounting import Mounting
from lmb_tracker.sensing.outline import Outline, Outliner
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.sensing.segments import Segments
from lmb_tracker.sensing.static_map import StaticMap
from lmb_tracker.sensing.sweep import Sweep

# In cluster radii, which are the scale of the objects. The sizes are for the default.
_MARGIN = 0.06  # 3 cm, the error of a laser's range
_THINNEST = 0.15  # an ankle; thinner are rain, dust, sunlight and beams that graze an edge
_GAP = 0.25  # between two returns of one surface
_SHIFT = 0.5  # by which a long surface must move, as a jolt that odometry misses shifts it a little
_STRIDE = 2.0  # from a place that is left to the one that is taken
_LEG_SPEED = 6.0  # each second
_LONGEST = 3.0  # what is longer and stands still is a wall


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
        """Give the scan its beams, and mark which returns move. `found` has them levelled."""
        if scan.has_doppler or not (scan.returns and own.cluster_radius):
            advice = (
                f"sensors.{self._name}.free_space_time has no effect; it needs ranges, a "
                "cluster_radius and no Doppler"
            )
            self._tally.count("scans with no free space", advice=advice)
            return
        outline = self._outliner.outline(found, mounting.rotation, own)
        # A localiser's correction moves the robot and the walls alike.
        pose = reading.odometry.inverse().after(scan.pose) if reading.odometry else scan.pose
        now = Seen(scan.time, pose, outline.reach, pose.to_world(outline.points))
        self._memory.forget(now, own.free_space_time)
        is_at_rest = self._memory.is_at_rest(pose, _MARGIN * own.cluster_radius)
        segments = Segments.of(outline, _GAP * own.cluster_radius)
        length = segments.length() / own.cluster_radius
        is_solid = self._is_solid(segments, now, own.cluster_radius)
        moves = is_solid & self._moves(
            outline, segments, length, now, is_at_rest, own.cluster_radius
        )
        is_thing = moves | (is_solid & (length < _LONGEST))
        self._memory.remember(now._replace(places=now.places[is_thing]), own.free_space_time)

        self._static_map = self._static_map or StaticMap(own)
        since = np.full(len(moves), SCENERY)
        # Dark clothes may give only specks, which count where something is known to have moved.
        noted = moves | (length < _LONGEST)
        since[noted] = self._static_map.last_motion(
            outline.points[noted], moves[noted], pose, scan.time
        )
        since[(since == UNMOVED) & (~is_solid | segments.is_through_a_gap())] = SCENERY
        since[moves] = MOVING
        scan.beams, scan.returns.is_seen_at_rest = outline.reach, is_at_rest
        scan.returns.static_since = np.append(since, SCENERY)[outline.place]
        scan.returns.delay = found.delay if isinstance(found, Sweep) else None

    def _is_solid(self, segments: Segments, now: Seen, radius: float) -> Array:
        """Sunlight and rain can give a few returns side by side, but seldom twice in one place."""
        is_solid = segments.width() > _THINNEST * radius
        (then, before), self._previous = self._previous, (now.time, now.places[is_solid])
        (few,) = (is_solid & (segments.count < TOO_MANY_FOR_NOISE)).nonzero()
        reach = radius * max(_LEG_SPEED * (now.time - then), _GAP)
        is_solid[few] = _is_near(before, now.places[few], reach)
        return is_solid

    def _moves(
        self,
        outline: Outline,
        segments: Segments,
        length: Array,
        now: Seen,
        is_at_rest: bool,
        radius: float,
    ) -> Array:
        is_small = length < 1
        votes = self._memory.votes(now, radius * np.where(is_small, _MARGIN, _SHIFT))
        if (was_free := votes.free > votes.occupied).any():
            # A leg that brushes a wall is a small part of its segment.
            is_leg = was_free & (segments.cut(was_free).width() > 2 * _THINNEST * radius)
            was_free = is_leg | segments.mostly(was_free)
        is_new = (votes.long_occupied == 0) | (votes.free + votes.void > 2 * votes.occupied)
        # As the robot drives, the part of a dark wall that gives echoes slides along it, in pieces.
        is_new &= ~was_free & (is_at_rest | is_small)
        if not is_new.any():
            return was_free
        if not is_at_rest:
            is_new &= Segments.of(outline, radius).length() < _LONGEST * radius
        vacated = self._memory.vacated(now, _MARGIN * radius)
        is_new[is_new] = _is_near(vacated, now.places[is_new], _STRIDE * radius)
        return was_free | segments.mostly(is_new)


def _is_near(others: Array, places: Array, reach: float) -> Array:
    if not (len(others) and len(places)):
        return np.zeros(len(places), bool)
    return nearest(others, places, 1)[0][:, 0] < reach
