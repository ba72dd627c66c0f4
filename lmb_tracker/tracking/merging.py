"""Make the tracks match the objects one for one."""

from lmb_tracker.tracking.doubles import drop_doubles
from lmb_tracker.tracking.rivals import pool_rivals
from lmb_tracker.tracking.splitting import regroup
from lmb_tracker.tracking.stitching import stitch
from lmb_tracker.tracking.window import Window


def merge(window: Window) -> None:
    if len(window.density) > 1:
        pool_rivals(window)
    for look in window.looks:
        if look.scan.clusters and len(window.density):
            regroup(window, look)
    if len(window.density):
        stitch(window)
    if len(window.density) > 1:
        drop_doubles(window)
