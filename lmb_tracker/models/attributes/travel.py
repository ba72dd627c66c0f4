"""Whether an object has really moved, and which way it last went, in any motion model.

It has taken a step when it is further from its last place than its own width, and than the errors
of both places could account for:

    |position - place|^2 > max(width^2, 4^2 (variance now + variance then))
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, double
from cython.cimports.lmb_tracker.kernels.views import (
    Matrices,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
)

from lmb_tracker.models.attributes.base import NEVER, Attribute, columns
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.evidence import Evidence
from lmb_tracker.models.scan import Pose

# In standard deviations.
_A_STEP = cython.declare(double, 4.0)
_CLEARLY_MOVING = cython.declare(double, 3.0)
_SETTLES_IN = cython.declare(double, 1.0)  # s; until then any velocity gives its course


class Travel(Attribute):
    place = columns(3)  # its position at its last step
    variance = columns(blank=-NEVER)  # of that place, along each axis
    arrival = columns(blank=NEVER)  # when it last took a step
    course = columns(2)  # a vector along which it last clearly went
    weighed_to = columns(blank=NEVER)  # the time of the latest sighting weighed here

    def weigh(self, evidence: Evidence, attributes: Attributes) -> None:
        mean: Matrix = evidence.mean
        covariance: Matrices = evidence.covariance
        seen_at: Vector = attributes[Sightings].latest
        born_at: Vector = attributes[Label].birth_time
        size: Matrix = attributes[Size].metres
        place: MutableMatrix = self.place
        course: MutableMatrix = self.course
        variance: MutableVector = self.variance
        arrival: MutableVector = self.arrival
        weighed_to: MutableVector = self.weighed_to
        axes: Py_ssize_t = evidence.axes
        for track in range(len(mean)):
            if seen_at[track] == weighed_to[track]:  # A mere prediction shows no movement.
                continue
            weighed_to[track] = seen_at[track]
            squared_distance = variance_now = 0.0
            for axis in range(axes):
                squared_distance += (mean[track, axis] - place[track, axis]) ** 2
                variance_now = max(variance_now, covariance[track, axis, axis])
            width = min(size[track, 0], size[track, 1])
            by_chance = _A_STEP**2 * (variance_now + variance[track])
            has_stepped: cython.bint = squared_distance > max(width**2, by_chance)
            if has_stepped:
                arrival[track] = seen_at[track]
                course[track, 0] = mean[track, 0] - place[track, 0]
                course[track, 1] = mean[track, 1] - place[track, 1]
            if has_stepped or variance_now < variance[track] / 2.0:
                variance[track] = variance_now
                for axis in range(axes):
                    place[track, axis] = mean[track, axis]

            vx, vy = mean[track, axes], mean[track, axes + 1]
            trace = covariance[track, axes, axes] + covariance[track, axes + 1, axes + 1]
            velocity_variance = trace / 2.0
            is_young: cython.bint = seen_at[track] < born_at[track] + _SETTLES_IN
            if is_young or vx * vx + vy * vy > _CLEARLY_MOVING**2 * velocity_variance:
                course[track, 0], course[track, 1] = vx, vy

        for look in evidence.looks:
            if look.scan.clusters and look.scan.clusters.has_moved is not None:
                has_moved = np.append(look.scan.clusters.has_moved, False)[look.match]
                self.arrival[has_moved & (self.arrival == NEVER)] = look.scan.time

    def move(self, correction: Pose) -> None:
        self.place[:] = correction.to_world(self.place)
        self.course[:] = self.course @ correction.rotation(2).T
