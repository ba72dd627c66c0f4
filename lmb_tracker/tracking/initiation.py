"""Start tracks from the detections that no track explains.

    existence = P(unexplained) births / (births + clutter)

The newborn become further rows of the window's table, so their first detections are weighed as
any other is.
"""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters import birth
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.iterated_corrector import correct
from lmb_tracker.kernels.bounds import any_of
from lmb_tracker.kernels.neighbours import nearest
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.lasting_table import LastingTable
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.models.evidence import Look
from lmb_tracker.models.exposure import behind_posts
from lmb_tracker.models.profiles import UNKNOWN
from lmb_tracker.models.scan import Scan
from lmb_tracker.tracking.standing import born_standing
from lmb_tracker.tracking.window import Window

BIRTHS_PRUNED = "scans whose births were pruned"
_CANNOT_START = "no track can start, as no sensor that measures range is enabled"
_NOBODY, _NONE = np.empty(0, np.intp), np.array([-1])


def initiate(window: Window) -> None:
    """Each scan first updates the tracks that earlier scans started, so an object is born once."""
    models = window.prior.models
    if window.looks and not models.can_start:
        window.tally.count("windows with no births", advice=_CANNOT_START)
    newborn, taken = Density.empty(models.motion.size), []
    for look in sorted(window.looks, key=lambda look: not look.sensor.can_start):
        match, unexplained = _NOBODY, look.unexplained
        if look.sensor.can_start or (look.scan.image and len(newborn)):
            newborn, match, unexplained = _after_scan(window, look, newborn)
        if look.scan.image and (standing := born_standing(window, look, unexplained)):
            newborn, match = newborn.joined(standing[0]), np.concatenate([match, standing[1]])
        taken.append((look, match))
    if not len(newborn):
        return
    first, unseen = len(window.density), np.full(len(newborn), -1)
    for look, match in taken:
        look.match = np.concatenate([look.match, match, unseen[len(match) :]])
        look.exposure = np.concatenate([look.exposure, look.match[first:] >= 0])
    window.density = window.density.joined(newborn)
    _add_blank(window.attributes, len(newborn), window)
    window.attributes[Label].label_newborn(first, window.prior.time)


def withdraw_untested(window: Window) -> None:
    """With birth sites, drop this window's births if no scan saw them, or they would pile up."""
    if not window.looks:
        window.keep((window.attributes[Label].birth_time != window.prior.time).nonzero()[0])


def _add_blank(table: LastingTable, count: int, window: Window) -> None:
    table.add_blank(count)
    table[Visibility].expect(len(table) - count, window.record.optimistic()[:, UNKNOWN])


def _after_scan(window: Window, look: Look, newborn: Density) -> tuple[Density, Array, Array]:
    """Update the newborn with one scan, and add those that it starts.

    Also returns the detection that each took, and how far each detection remains unexplained.
    """
    prior, sensor = window.prior, look.sensor
    least = prior.models.settings.filter.prune_below
    (free,) = (look.unexplained > least).nonzero()
    if not (len(free) or len(newborn)):
        return newborn, _NOBODY, look.unexplained
    scan, unexplained, match = look.scan.take(free), look.unexplained[free], _NOBODY
    births = birth.density_of_births(prior, scan)
    either = sensor.clutter(scan, prior.history[scan.sensor]) + births
    if len(newborn):
        window.newborn.clear(prior.models.layout)
        _add_blank(window.newborn, len(newborn), window)
        earlier = prior.with_density(newborn, window.newborn)
        newborn, assignment = correct(earlier, scan, either / unexplained)
        match, unexplained = assignment.match, unexplained * assignment.unexplained
    if sensor.can_start and len(free):
        _check_births_can_last(window, scan)
        existence, points = unexplained * births / either, sensor.model.locate(scan.geometry)
        (born,) = _allowed(existence > least, window, scan, points).nonzero()
        if len(born):
            more = birth.at_detections(prior, scan, born, points.take(born, 0), existence[born])
            newborn, match = newborn.joined(more), np.concatenate([match, born])
    left = np.zeros(len(look.unexplained))
    left[free] = unexplained
    return newborn, np.concatenate([free, _NONE])[match], left


def _check_births_can_last(window: Window, scan: Scan) -> None:
    settings, births = window.prior.models.settings, birth.births_a_scan(window.prior, scan)
    existence = births / (births + settings.sensors[scan.sensor].clutter_per_scan)
    if existence <= settings.filter.prune_below:
        advice = (
            f"a detection of {scan.sensor} starts a track with existence {existence:.1g}, which is "
            f"below filter.prune_below; lower that or sensors.{scan.sensor}.clutter_per_scan "
            "(which counts clusters, not returns), or raise birth.rate"
        )
        window.tally.count(BIRTHS_PRUNED, advice=advice)


def _allowed(allowed: Array, window: Window, scan: Scan, points: Array) -> Array:
    """Narrow the mask `allowed` to the detections that may start a track."""
    if scan.may_start is not None:
        allowed &= scan.may_start
    width = window.prior.models.settings.sensors[scan.sensor].shadow_width
    if not ((width or scan.image) and any_of(allowed)):
        return allowed
    posterior = window.density
    confirmed = scan.pose.to_sensor(posterior.mean[posterior.log_odds > 0, : points.shape[1]])
    if width and len(confirmed):
        allowed &= behind_posts(points, confirmed, width, width / 2) < 0.5
    if scan.image and len(confirmed):  # A box on a confirmed track starts no other.
        allowed &= nearest(confirmed, points, 1)[0][:, 0] > scan.image.size[:, 1]
    return allowed
