"""A detections file as a recording: each configured sensor's scans, and when each arrived."""

import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.filters.prior import Models
from lmb_tracker.parameters.table import Settings
from lmb_tracker.recordings.detections_csv import CsvScan, read_detections

_LOOK_AHEAD = 50
_SAME_CLOCK = 3600.0


def read_recording(path: str | Path, settings: Settings, sort: bool) -> list[tuple[float, CsvScan]]:
    """Rows are taken to be in order of arrival, unless `sort` puts them in order of time."""
    scans = _configured(path, read_detections(path, settings.sensors), settings)
    gaps = np.diff(np.unique([scan.time for scan in scans]))
    if len(gaps) and (usual := np.median(gaps)) > max(10, 10 / settings.rate):
        warnings.warn(f"{path}: scans are {usual:g} s apart; is time in seconds?", InputWarning, 2)
    if sort:
        return [(scan.time, scan) for scan in sorted(scans, key=lambda scan: scan.time)]
    recording = list(zip(_arrivals(scans, settings.max_age), scans, strict=True))
    stale = [
        scan for now, scan in recording if settings.max_age < abs(now - scan.time) < _SAME_CLOCK
    ]
    totals, lost = Counter(scan.sensor for scan in scans), Counter(scan.sensor for scan in stale)
    for scan in stale:
        if lost[scan.sensor] > max(totals[scan.sensor] / 10, 1):
            raise InputError(
                f"{path}:{scan.line}: {lost[scan.sensor]} scans of {scan.sensor} are out of time "
                "order by more than max_age; use --sort, or raise max_age"
            )
    return recording


def _configured(path: str | Path, scans: list[CsvScan], settings: Settings) -> list[CsvScan]:
    found = Counter(scan.sensor for scan in scans)
    listed = ", ".join(map(repr, list(found)[:20]))
    if not found.keys() & settings.sensors.keys():
        raise InputError(f"{path}: has no sensor {' or '.join(settings.sensors)}; it has {listed}")
    for name in sorted(found.keys() - settings.sensors.keys()):
        skipped = f"skipped {found[name]} scans of {name!r}, which is not in the configuration"
        warnings.warn(f"{path}: {skipped}", InputWarning, 3)
    for name in sorted(settings.sensors.keys() - found.keys()):
        warnings.warn(f"{path}: has no scans of {name}; it has {listed}", InputWarning, 3)

    sensors = Models(settings).sensors
    kept = [scan for scan in scans if scan.sensor in settings.sensors]
    for scan in kept:
        sensor = sensors[scan.sensor]
        if scan.has_range or not sensor.model.gives_position:
            continue
        if not scan.image:
            raise InputError(
                f"{path}:{scan.line}: {scan.sensor} has an azimuth but no range; set "
                f"sensors.{scan.sensor}.model to bearing"
            )
        if sensor.settings.range_from == "none":
            raise InputError(
                f"{path}:{scan.line}: {scan.sensor} has image boxes; set "
                f"sensors.{scan.sensor}.type to Detection2DArray"
            )
    return kept


def _arrivals(scans: list[CsvScan], max_age: float) -> list[float]:
    """Each scan's arrival: the latest stamp so far, ignoring stamps from another clock."""
    times = [scan.time for scan in scans]
    opening = times[:_LOOK_AHEAD]
    now = max(opening, key=lambda time: sum(abs(time - other) < _SAME_CLOCK for other in opening))
    arrivals, doubted = [], set()
    for place, scan in enumerate(scans):
        if scan.time <= now + max_age:
            now = max(now, scan.time)
            doubted.discard(scan.sensor)
        elif any(
            now - max_age <= time < scan.time - max_age
            for time in times[place : place + _LOOK_AHEAD]
        ):
            doubted.add(scan.sensor)  # Later rows carry on from before this jump.
        elif scan.sensor not in doubted or scan.time < now + _SAME_CLOCK:
            now = scan.time
        arrivals.append(now)
    return arrivals
