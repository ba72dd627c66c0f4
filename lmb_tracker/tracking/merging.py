"""Make the tracks match the objects one for one."""

from lmb_tracker.tracking.doubles import drop_doubles, hand_back
from lmb_tracker.tracking.splitting import regroup
from lmb_tracker.tracking.window import Window


def merge(window: Window) -> None:
    for look in window.looks:
        if look.scan.clusters and len(window.density):
            regroup(window, look)
    if len(window.density) > 1:
        hand_back(window)
        drop_doubles(window)
