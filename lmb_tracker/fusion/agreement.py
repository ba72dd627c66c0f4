"""How well each sensor agrees with its configuration, and what to set where it does not."""

import math
from collections import deque
from typing import Any

import numpy as np

from lmb_tracker.filters.prior import Prior
from lmb_tracker.fusion.estimation import doppler, noise, statistics, turning
from lmb_tracker.fusion.estimation.observations import Observation, Observations
from lmb_tracker.fusion.estimation.offsets import offsets
from lmb_tracker.models.evidence import Look
from lmb_tracker.models.sensor import Sensor

# The estimates need successive scans, so these are sampled in a burst once in each cycle.
_BURST, _CYCLE = 6.0, 30.0  # s
_FEWEST_A_BURST, _MOST_KEPT = 50, 200  # scans
_ENOUGH = 20
_MOST_BIAS, _MOST_SPREAD, _LEAST_SHARE_SEEN = 1.0, 1.7, 0.15


class Agreement:
    def __init__(self, name: str, peers: dict[str, "Agreement"]) -> None:
        self._at, self._peers = f"sensors.{name}", peers
        self._each: deque[Observation] = deque(maxlen=_MOST_KEPT)
        self._sensor: Sensor | None = None
        self._number = self._fresh = 0
        self._first = math.nan
        self._seen: Observations | None = None
        self._advice = ""
        self.estimates: dict[str, Any] = {}
        """By parameter name, as of the latest advice."""

    def observe(self, prior: Prior, look: Look) -> None:
        if (sensor := look.sensor) is not self._sensor:
            self._sensor, self._first, self._fresh, self._advice = sensor, prior.time, 0, ""
            self._each.clear()
        self._number += 1
        if (prior.time - self._first) % _CYCLE < _BURST or len(self._each) < _FEWEST_A_BURST:
            self._each.append(Observation.of(self._number, prior, look))
            self._fresh += 1

    @property
    def share_associated(self) -> float:
        """The share of the sensor's detections that confirmed tracks took."""
        each = list(self._each)  # Another thread may be adding to them.
        detections = sum(len(one.scan.values) for one in each)
        return sum(len(one.taken) for one in each) / max(detections, 1)

    def advice(self) -> str:
        if self._sensor and self._fresh >= _FEWEST_A_BURST:
            self._fresh, self._seen = 0, Observations(self._sensor, list(self._each))
            self._advice = self._disagreement(self._seen) or self._estimate(self._seen)
        return self._advice

    def _disagreement(self, seen: Observations) -> str:
        own, rows, has_peers = seen.sensor.settings, seen.rows, len(self._peers) > 1
        self.estimates = {**statistics.misses(seen, has_peers), **statistics.clutter(seen)}
        self.estimates |= doppler.doppler(seen) or {}
        if changes := self._to_set("doppler", "ego_compensated", "max_doppler"):
            return f"its Doppler disagrees with how ranges change; {changes}"
        if advice := self._offsets(seen):
            return advice
        if lag := turning.time_offset(seen):
            self.estimates["time_offset"] = own.time_offset + lag
            changes = self._to_set("time_offset")
            return f"still things seem to swing as it turns; correct its stamps, or {changes}"
        signs = f", {self._at}.doppler (the sign), ego_compensated" * any(
            one.scan.has_doppler for one in seen.each
        )
        mounting = f"check its mounting in tf{signs} and its stamps"
        hits, expected = rows[rows.is_hit], own.detection_probability * rows.share.sum()
        if len(hits) > _ENOUGH:
            scaled = hits.innovation / np.sqrt(hits.variance + hits.noise)
            if (bias := np.abs(scaled.mean(axis=0)).max()) > _MOST_BIAS:
                return f"its detections lie {bias:.1f} sigma to one side of the tracks; {mounting}"
            if (ratio := np.sqrt((scaled**2).mean(axis=0)).max()) > _MOST_SPREAD:
                self.estimates |= noise.noise(seen, has_peers)
                changes = (
                    self._to_set("noise", "angle_noise") or f"raise {self._at}.noise or angle_noise"
                )
                return f"its errors are {ratio:.1f} times those expected; {changes}"
        if expected > _ENOUGH and len(hits) < _LEAST_SHARE_SEEN * expected:
            return f"it misses nearly every track in its view; {mounting}, or narrow its view"
        return ""

    def _offsets(self, seen: Observations) -> str:
        """Advice on its yaw and time offsets from the most precise other sensor with range."""
        ranging = [
            (peer._sensor.settings.noise + 10 * peer._sensor.settings.angle_noise, name)
            for name, peer in self._peers.items()
            if peer._sensor
            and peer._sensor.model.gives_position
            and not peer._sensor.settings.camera_info
            and peer.share_associated
        ]
        if not ranging or (peer := self._peers[name := min(ranging)[1]]) is self or not peer._each:
            return ""
        assert peer._sensor
        reference = (
            peer._seen
            if peer._seen and not peer._fresh
            else Observations(peer._sensor, list(peer._each))
        )
        found, own = (
            offsets(seen.sensor, seen.scans, reference),
            seen.sensor.settings,
        )
        if not (found and any(found)):
            return ""
        self.estimates |= {
            "yaw_offset": own.yaw_offset + found.yaw,
            "time_offset": own.time_offset + found.time,
        }
        changes = self._to_set("yaw_offset", "time_offset")
        return (
            f"against {name} it has {found}; correct its mounting in tf and its stamps, or "
            f"{changes}"
        )

    def _estimate(self, seen: Observations) -> str:
        """Advice on misses and clutter, if they are so much worse than set as to cost tracks."""
        own, found = seen.sensor.settings, self.estimates
        if found.get("detection_probability", 1) < own.detection_probability - 0.3:
            return f"it misses more often than configured; {self._to_set('detection_probability')}"
        if (
            found.get("clutter_per_scan", 0) > 5 * own.clutter_per_scan + 2
            and seen.sensor.can_start
        ):
            return f"it has more clutter than configured; {self._to_set('clutter_per_scan')}"
        return ""

    def _to_set(self, *keys: str) -> str:
        values = {key: self.estimates[key] for key in keys if key in self.estimates}
        changes = [
            f"{self._at}.{key} to "
            f"{f'{value:.3g}' if isinstance(value, float) else str(value).lower()}"
            for key, value in values.items()
        ]
        return f"set {' and '.join(changes)}" if changes else ""
