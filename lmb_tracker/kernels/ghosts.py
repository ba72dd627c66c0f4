"""Whether a radar's cluster could be the multipath ghost of a track.

An echo that comes by way of a wall or the floor has gone further and lost power. So a ghost lies
beyond its cause, gives fewer and weaker returns, and has a range rate that its cause dictates.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import double
from cython.cimports.libc.math import hypot, log, sqrt
from cython.cimports.lmb_tracker.kernels.views import Indices, Matrix, MutableVector, Vector

from lmb_tracker.common.arrays import Array

# A cause that gives n returns has ghosts of at most min(n / 2, 1.8 sqrt(n)) returns, as only the
# brightest parts of a body survive the detour.
_GHOSTS_SHARE = cython.declare(double, 0.5)
_BRIGHTEST = cython.declare(double, 1.8)
# A second trip doubles the range, and a wall adds a detour. Rooms, streets and harbours are in
# scale with their objects, so the detour is in cluster radii.
_SECOND_TRIP = cython.declare(double, 2.2)
_DETOUR = cython.declare(double, 14.0)
# The log-odds that a look at a weak cluster adds.
GHOSTLIKE = 0.35  # at least, if it lies or moves as no simple echo could
_OUT_OF_REACH = cython.declare(double, 1.0)  # at least, if it is too far off for any echo


def odds_against_ghosts(
    motion: Matrix,
    usual_count: Vector,
    usual_strength: Vector,
    causes: Indices,
    match: Indices,
    count: Indices,
    slant: Vector,
    strength: Vector,
    radius: double,
    doppler_noise: double,
) -> Array:
    """For each track, the log-odds that its cluster is no ghost of any of the tracks `causes`.

    That is log(count / the most returns of a ghost), or infinity where nothing could cause one.
    `motion[track]` is x, y, vx and vy from the radar.
    """
    found = np.full(len(match), np.inf)
    odds: MutableVector = found
    no_path: double = GHOSTLIKE
    for track in range(len(match)):
        cluster = match[track]
        for turn in range(len(causes) if cluster >= 0 else 0):
            cause = causes[turn]
            near = hypot(motion[cause, 0], motion[cause, 1])
            most = min(_GHOSTS_SHARE * usual_count[cause], _BRIGHTEST * sqrt(usual_count[cause]))
            if cause == track:
                continue
            own = max(log(count[cluster] / most), -1.0)
            if slant[cluster] > max(_SECOND_TRIP * near, near + _DETOUR * radius):
                own = max(own, _OUT_OF_REACH)
            elif own < no_path and (
                slant[cluster] < near + radius
                or strength[cluster] > usual_strength[cause]
                or not _moves_with(motion[track], motion[cause], doppler_noise)
            ):
                own = no_path
            odds[track] = min(odds[track], own)
    return found


@cython.cfunc
def _moves_with(ours: Vector, cause: Vector, slack: double) -> cython.bint:
    """Whether our range rate is one that the cause's echo could have."""
    far, near = hypot(ours[0], ours[1]) + 1e-9, hypot(cause[0], cause[1]) + 1e-9
    rate = (ours[0] * ours[2] + ours[1] * ours[3]) / far
    direct = (cause[0] * cause[2] + cause[1] * cause[3]) / near
    # The cause's image in a wall half way between the two.
    x, y = ours[0] - cause[0], ours[1] - cause[1]
    bounce = 2.0 * (cause[2] * x + cause[3] * y) / (x * x + y * y + 1e-18)
    mirrored = ((cause[2] - bounce * x) * ours[0] + (cause[3] - bounce * y) * ours[1]) / far
    # A path out by one way and back by the other has the mean of their rates.
    repeated = direct * far / near
    return min(direct, repeated, mirrored) - slack < rate < max(direct, repeated, mirrored) + slack
