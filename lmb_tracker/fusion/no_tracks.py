"""When detections arrive and no track comes out, name the stage that lost them."""

from collections import Counter

from lmb_tracker.models.scan import Scan
from lmb_tracker.tracking.recursion import Recursion
from lmb_tracker.tracking.tracks import Tracks

NO_TRACKS = "windows with detections but no track"
_PATIENCE = 3.0  # s
_FILTERS = {
    "outside the view": "widen {}.field_of_view, min_range and max_range, or set view_frame",
    "below min_score": "lower {}.min_score",
    "not in classes": "check {}.classes against the detector's names",
    "static clutter": "lower {}.static_speed if objects are that slow, and check doppler",
    "standing still": "none is where free space was seen within {}.free_space_time",
    "no depth": "the detector puts them at 0, 0, 0; check its depth input",
    "not finite": "their coordinates or Doppler are NaN or infinite; check the driver",
    "zero range": "they lie at the sensor; check the driver",
}


class NoTracks:
    def __init__(self) -> None:
        self._has_published = False
        self._restart(None)

    def _restart(self, time: float | None) -> None:
        self._since, self._scans = time, 0
        self._fates: Counter[tuple[str, str]] = Counter()
        self._held_back: Counter[str] = Counter()

    def note(self, tracks: Tracks, scans: list[Scan], recursion: Recursion) -> None:
        if len(tracks) or self._since is None:
            self._has_published |= bool(len(tracks))
            return self._restart(tracks.time)
        self._scans += len(scans)
        self._fates.update(
            (scan.sensor, fate) for scan in scans if (fate := _fate(scan, recursion))
        )
        self._held_back[recursion.publishing.held_back] += 1
        if abs(tracks.time - self._since) > _PATIENCE:
            # Once tracks have come, a scene with only walls and noise in it is merely empty.
            is_empty = self._has_published and not self._held_back.keys() - {""}
            if self._fates.total() > self._scans / 4 and not is_empty:
                self._report(recursion)
            if self._has_published or self._scans > 1e4:
                self._restart(tracks.time)
        return None

    def finish(self, recursion: Recursion) -> None:
        """At the end of a recording, warn only if no track ever came out."""
        if self._has_published:
            recursion.tally.advice.pop(NO_TRACKS, None)
        elif self._fates:
            self._report(recursion)

    def _report(self, recursion: Recursion) -> None:
        held = [cause for cause, _ in self._held_back.most_common() if cause]
        # A sensor that could start tracks is where to look first.
        sensors = recursion.models.sensors
        (name, fate), _ = max(
            self._fates.items(), key=lambda item: (sensors[item[0][0]].can_start, item[1])
        )
        at = f"sensors.{name}"
        if held:
            cause = f"tracks are held back from publication: {held[0]}"
        elif fate in _FILTERS:
            cause = f"those of {name} are dropped as '{fate}'; {_FILTERS[fate].format(at)}"
        elif fate == "cannot start":
            cause = (
                f"those of {name} cannot start one, as they have no range or are cut by the "
                "image's "
                f"edge; check {at}.range_from, ground_z, max_range and starts_tracks"
            )
        else:
            cause = (
                f"those of {name} never confirm one in association; if they are real, raise "
                f"{at}.noise "
                f"or birth.velocity_std, lower {at}.clutter_per_scan, or run `lmb-tracker init`"
            )
        recursion.tally.count(
            NO_TRACKS, advice=f"detections arrive but no track comes out: {cause}"
        )


def _fate(scan: Scan, recursion: Recursion) -> str:
    if not len(scan.values):
        static = "static clutter" if scan.beams is None else "standing still"
        return static if scan.static_dropped else scan.emptied_by
    can_start = recursion.models.sensors[scan.sensor].can_start
    return (
        "used" if can_start and (scan.may_start is None or scan.may_start.any()) else "cannot start"
    )
