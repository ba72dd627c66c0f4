"""The last steps from a scan to what the filter takes, which need the window's prior."""

from dataclasses import replace

from lmb_tracker.filters.prior import Prior
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.tracking.clustering import clustered


def aligned(prior: Prior, scan: Scan) -> Scan:
    """The scan, clustered and placed as the prior's tracks are.

    This is done once for each scan, so whoever makes the update passes on the result with it.
    """
    if scan.odometry and prior.odometry and scan.odometry != prior.odometry:
        scan = _without_correction(scan, prior.odometry.after(scan.odometry.inverse()))
    return clustered(prior, scan) if scan.returns else scan


def _without_correction(scan: Scan, undoing: Pose) -> Scan:
    """The scan in the fixed frame as the prior knows it, before the localiser moved that."""
    return replace(
        scan,
        pose=undoing.after(scan.pose),
        boxes=scan.boxes and replace(scan.boxes, z=scan.boxes.z + undoing.z),
        heading=None if scan.heading is None else scan.heading @ undoing.rotation(2).T,
    )
