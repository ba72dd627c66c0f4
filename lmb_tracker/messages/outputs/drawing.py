"""What RViz shows, one MarkerArray after another: it remembers what must be drawn or deleted."""

from collections import deque

import numpy as np

from lmb_tracker.filters.prior import SAME_TIME, Models
from lmb_tracker.messages.outputs.bodies import bodies_of
from lmb_tracker.messages.outputs.marker import DELETE, Marker, marker_array
from lmb_tracker.messages.outputs.sensor_markers import sensor_markers
from lmb_tracker.messages.outputs.style import Style
from lmb_tracker.messages.outputs.track_markers import (
    box_shaped,
    track_markers,
    trail_marker,
    withheld_markers,
)
from lmb_tracker.models.scan import Scan
from lmb_tracker.tracking.tracks import Tracks

_TRAIL_SECONDS, _TRAIL_STEP = 6.0, 0.3
_SCAN_SHOWN_FOR, _DELETED_FOR = 2.0, 1.0  # s


class Drawing:
    def __init__(self, models: Models) -> None:
        self.models = models
        settings = models.settings
        self._interval = max(1 / settings.output.marker_rate, 1 / settings.rate)
        self._style = Style(settings)
        # It clears RViz if this node stops.
        self._lifetime = 1 + 2 * self._interval + settings.max_delay
        self._shown: dict[tuple[str, int], tuple[int, float]] = {}  # each one's type, and when
        self._scans: dict[str, Scan] = {}
        self._trails: deque[Tracks] = deque(maxlen=round(_TRAIL_SECONDS / _TRAIL_STEP))
        self._boxes = np.empty(0, np.int64)
        self._time = -np.inf

    def frame(self, tracks: Tracks, scans: list[Scan]) -> bytes | None:
        """A serialised MarkerArray, or None if it is too soon for another."""
        self._scans.update((scan.sensor, scan) for scan in scans)
        if 0 <= tracks.time - self._time < self._interval - 2 * SAME_TIME:
            return None
        self._time = tracks.time
        if (
            not self._trails
            or abs(tracks.time - self._trails[-1].time) > _TRAIL_STEP - 2 * SAME_TIME
        ):
            self._trails.append(tracks)
        markers: list[Marker] = []
        if len(tracks):
            bodies = bodies_of(tracks, self.models)
            self._boxes = box_shaped(tracks.ids, bodies.size, self._boxes)
            markers += track_markers(tracks, bodies, self._boxes, self.models, self._style)
            markers.append(trail_marker([*self._trails, tracks], self.models, self._style))
        markers += withheld_markers(tracks.withheld, self.models, self._style)
        recent = {
            name: scan
            for name, scan in self._scans.items()
            if abs(tracks.time - scan.time) < _SCAN_SHOWN_FOR
        }
        markers += sensor_markers(recent, self.models, self._style)
        return self._replacing(markers, tracks.time)

    def cleared(self, time: float) -> bytes:
        self._scans.clear()
        self._trails.clear()
        return self._replacing([], time)

    def _replacing(self, markers: list[Marker], time: float) -> bytes:
        """A slow RViz skips arrays, so a marker is deleted in each for a while.

        When nothing else is drawn, that is left to its lifetime.
        """
        markers = [marker for marker in markers if marker.points is None or len(marker.points)]
        before, is_drawing = self._shown, bool(markers)
        self._shown = {(one.namespace, one.id): (one.type, time) for one in markers}
        for key, (kind, shown_at) in before.items():
            if key not in self._shown:
                markers.append(Marker(*key, kind, action=DELETE))
                if is_drawing and abs(time - shown_at) < _DELETED_FOR:
                    self._shown[key] = kind, shown_at
        return marker_array(markers, time, self.models.settings.frame, self._lifetime)
