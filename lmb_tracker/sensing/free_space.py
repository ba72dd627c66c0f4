"""Tell what moves with no Doppler: it stands where the sensor lately saw free space.

A beam that passed a place and gave an echo from further on shows that it was free. A beam with no
echo shows less, as a dark, distant or slanting wall gives none either. So what appears there, or
in a shadow, moves only if something close by has also left its place.
"""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.tally import Tally
from lmb_tracker.kernels.geometry import lengths
from lmb_tracker.kernels.neighbours import nearest
from lmb_tracker.models.scan import MOVING, SCENERY, UNMOVED, Scan
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.beam_memory import BeamMemory, Seen, Votes
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.mounting import Mounting
from lmb_tracker.sensing.outline import Outliner
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.sensing.segments import Segments
from lmb_tracker.sensing.static_map import StaticMap
from lmb_tracker.sensing.sweep import Sweep

# In cluster radii, which are the scale of the objects. The sizes are for the default.
_MARGIN = 0.06  # 3 cm, the error of a laser's range
_THINNEST = 0.15  # an ankle; thinner are rain, dust, sunlight and beams that graze an edge
_GAP = 0.25  # between two returns of one surface
_SHIFT = 0.5  # by which a long surface must move, as a jolt that odometry misses shifts it a little
_STRIDE = 2.0
_LONGEST = 3.0  # what is longer and stands still is a wall
_SLANT = 3.0  # beam spacings between neighbouring returns, on a surface at 70 degrees


class FreeSpace:
    def __init__(self, name: str, tally: Tally) -> None:
        self._name, self._tally = name, tally
        self._outliner, self._memory = Outliner(), BeamMemory()
        self._static_map: StaticMap | None = None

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
        # A localiser's correction moves the robot and the walls alike.
        pose = reading.odometry.inverse().after(scan.pose) if reading.odometry else scan.pose
        points, step, scan.beams, place = self._outliner.outline(found, mounting.rotation, own)
        radius, memory, places = own.cluster_radius, self._memory, pose.to_world(points)
        shapes, margin = _Shapes(points, step, radius), _MARGIN * radius
        memory.forget_unless_it_fits(now := Seen(scan.time, pose, scan.beams, places))
        votes = memory.votes(places, pose, np.where(shapes.is_small, margin, _SHIFT * radius))
        is_at_rest = memory.is_at_rest(pose, margin)
        moves = _is_in_free_space(shapes, votes)
        if len(vacated := memory.vacated(now, margin)) and len(places):
            is_near = nearest(vacated, places, 1)[0][:, 0] < _STRIDE * radius
            # As the robot drives, the part of a dark wall that gives echoes slides along it.
            moves |= _is_new(shapes, votes, is_near) & (is_at_rest or shapes.stands_alone())
        is_thing = moves | shapes.is_thing
        memory.remember(now._replace(things=places[is_thing]), own.free_space_time)

        self._static_map = self._static_map or StaticMap(own)
        since = np.full(len(points), SCENERY)
        since[is_thing] = self._static_map.last_motion(
            points[is_thing], moves[is_thing], pose, scan.time
        )
        since[(since == UNMOVED) & shapes.segments.is_through_a_gap(points, step)] = SCENERY
        since[moves] = MOVING
        scan.returns.static_since = np.append(since, SCENERY)[place]
        scan.returns.is_seen_at_rest = is_at_rest
        scan.returns.delay = found.delay if isinstance(found, Sweep) else None


class _Shapes:
    """Of the segment that each point of an outline is part of."""

    def __init__(self, points: Array, step: float, radius: float) -> None:
        self._points, self._radius, self._spacing = points, radius, step * lengths(points)
        self.segments = Segments.of(points, _GAP * radius + _SLANT * self._spacing)
        self.is_wide = self.width(self.segments) > _THINNEST
        length = self.segments.length(points) / radius
        self.is_small, self.is_thing = length < 1, self.is_wide & (length < _LONGEST)

    def width(self, segments: Segments) -> Array:
        """Across the beams, in cluster radii."""
        return segments.total(self._spacing) / self._radius

    def stands_alone(self) -> Array:
        """Whether it is small, even with its neighbours, unlike the pieces of a wall."""
        chains = Segments.of(self._points, self._radius + _SLANT * self._spacing)
        return self.is_small & (chains.length(self._points) < _LONGEST * self._radius)


def _is_in_free_space(shapes: _Shapes, votes: Votes) -> Array:
    """Most of its segment is, or else a whole leg's width of it, as when one brushes a wall."""
    was_free = votes.free > votes.occupied
    is_part = was_free & (shapes.width(shapes.segments.cut(was_free)) > 2 * _THINNEST)
    return shapes.is_wide & (is_part | (shapes.segments.mean(was_free) > 0.5))


def _is_new(shapes: _Shapes, votes: Votes, is_near_vacated: Array) -> Array:
    """Most of its segment is where nothing was, or little, and close to where something was."""
    was_empty = (votes.long_occupied == 0) | (votes.free + votes.void > 2 * votes.occupied)
    return shapes.is_wide & (shapes.segments.mean(was_empty & is_near_vacated) > 0.5)
