"""Turn detections in a sensor's own frame into a scan: clean, level and filter them."""

from collections.abc import Callable

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.common.errors import InputError
from lmb_tracker.common.records import altered, rows_of
from lmb_tracker.common.tally import Tally
from lmb_tracker.filters.prior import Models
from lmb_tracker.kernels.bounds import all_below, all_from_zero, all_of, any_of
from lmb_tracker.kernels.geometry import lengths, level_shares
from lmb_tracker.models.profiles import canonical
from lmb_tracker.models.scan import MOVING, Returns, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.models.view import is_kept
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing import boxes
from lmb_tracker.sensing.detections import FURTHEST, Detections, in_plain_arrays
from lmb_tracker.sensing.free_space import FreeSpace
from lmb_tracker.sensing.mounting import mounting_of
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.sensing.scans import as_scan
from lmb_tracker.sensing.static_map import StaticMap

OVER_THE_LIMIT = "a scan has more detections than limits.detections; raise it, or thin the input"
_RETURNS_A_DETECTION = 4
_ZERO_RANGE = 1e-3


class Preparation:
    def __init__(self, name: str, tally: Tally) -> None:
        self._name, self._tally = name, tally
        self._has_shown_doppler = False
        self._emptied_by = ""
        self._ego: Array | None = None
        self._static_map: StaticMap | None = None
        self._free_space = FreeSpace(name, tally)

    def scan(
        self, reading: Reading, transform: Array, velocity: Callable[[], Array], models: Models
    ) -> Scan:
        """`transform` takes the sensor's frame to the fixed one, in which it has `velocity`."""
        sensor, most = models.sensors[self._name], models.settings.limits.detections
        own, axes, content, frustum = sensor.settings, sensor.motion.axes, reading.content, None
        mounting = mounting_of(reading, transform, own)
        pose, rotation = mounting.pose, mounting.rotation
        self._emptied_by, self._ego = "", None
        self._tally.count("detections received", len(content))
        if isinstance(content, boxes.Boxes):
            self._check_camera(rotation, height := pose.z - reading.base_z, own)
            content = boxes.upright(content, rotation)
            content.detections = in_plain_arrays(content.detections)
            frustum = boxes.frustum(content, rotation, height, own, axes)
            found = self._sanitised(
                boxes.located(content, rotation, height, own, frustum, models.profiles), sensor
            )
        else:
            content = in_plain_arrays(content)
            if own.is_detector:
                content = self._where(content, lengths(content.points) != 0, "no depth")
            found = mounting.levelled(self._sanitised(content, sensor), own)
            if len(found) and sensor.has_edges and sensor.model.gives_position:
                found = self._in_view(found, sensor, reading.frame == models.settings.frame)
        found = self._wanted(found, own)
        if isinstance(found, boxes.Located):
            found = self._where(found, ~found.is_repeat, "part of another box")
        found = self._with_doppler(found, lambda: velocity() @ pose.rotation(3), sensor)
        is_clustered = bool(own.cluster_radius) and sensor.model.gives_position
        found = self._strongest(found, most * (_RETURNS_A_DETECTION if is_clustered else 1))
        scan = as_scan(self._name, reading.time, found, pose, frustum, models)
        scan.emptied_by = self._emptied_by
        if self._ego is not None:
            vx, vy, _ = pose.rotation(3).dot(self._ego).tolist()
            scan.ego_velocity = vx, vy
        needs_tracks = is_clustered or (scan.has_doppler and (own.static_speed or own.max_doppler))
        if sensor.model.gives_position and needs_tracks and (len(found) or own.free_space_time):
            scan.returns = self._returns(scan, found, sensor)
        if own.free_space_time:
            self._free_space.sort(scan, found, reading, mounting, own)
        self._tally.count("detections kept", len(found) - scan.static_count)
        return scan

    def _wanted(self, found: Detections, own: SensorSettings) -> Detections:
        if own.min_score and found.score is not None:
            found = self._where(found, found.score >= own.min_score, "below min_score")
        if own.classes and len(found):
            if found.classes is None:
                advice = f"sensors.{self._name}.classes has no effect, as detections have no class"
                self._tally.count("scans with no classes", advice=advice)
                return found
            wanted = set(map(canonical, own.classes))
            told = map(canonical, found.classes[:, 0].tolist())
            listed = np.array([name in wanted for name in told])
            found = self._where(found, listed, "not in classes")
        return found

    def _returns(self, scan: Scan, found: Detections, sensor: Sensor) -> Returns:
        """The per-return data for clustering: range, strength, Doppler wrap and time static."""
        own, points = sensor.settings, found.points
        returns = Returns(lengths(points), found.strength)
        if returns.strength is not None and not all_below(returns.strength, np.inf):
            returns.strength = np.nan_to_num(returns.strength, posinf=0.0, neginf=0.0)
        if found.range_rate is None or not (own.max_doppler or own.static_speed):
            return returns
        foreshortening = _foreshortening(points, sensor)
        if own.max_doppler:
            returns.doppler_period = 2 * own.max_doppler / foreshortening
        if any_of(is_static := np.abs(found.range_rate) * foreshortening < own.static_speed):
            self._static_map = self._static_map or StaticMap(own)
            returns.static_since = np.full(len(found), MOVING)
            returns.static_since[is_static] = self._static_map.since(
                points.compress(is_static, 0), scan.pose, scan.time
            )
        return returns

    def _check_camera(self, rotation: Array, height: float, own: SensorSettings) -> None:
        if rotation[2, 2] > 0.9:
            raise InputError(
                "its frame's z axis points up, so it is not an optical frame; set "
                f"sensors.{self._name}.frame to the camera's optical frame"
            )
        if own.range_from == "ground" and height <= own.ground_z:
            advice = (
                f"the camera is at z = {height:.3g}, not above the ground, so boxes give no range; "
                f"fix tf or sensors.{self._name}.ground_z"
            )
            self._tally.count("scans from below the ground", advice=advice)

    def _where(self, found: Detections, kept: Array, cause: str, advice: str = "") -> Detections:
        if all_of(kept):
            return found
        self._emptied_by = cause if not kept.any() else ""
        self._tally.drop_detections(cause, int((~kept).sum()), advice)
        return rows_of(found, kept)

    def _sanitised(self, found: Detections, sensor: Sensor) -> Detections:
        """Drop detections with unusable positions, and zero invalid values in the other fields."""
        if not all_below(found.points, FURTHEST):
            advice = "some detections have coordinates that are NaN, infinite or absurd"
            usable = np.abs(found.points).max(axis=1) < FURTHEST
            found = self._where(found, usable, "not finite", advice)
        if sensor.angles:
            found = self._where(found, lengths(found.points) > _ZERO_RANGE, "zero range")
        if found.covariance is not None:
            found.covariance = self._valid_covariance(found.covariance)
        for name in ("score", "class_scores", "size", "range_rate_std"):
            if (values := getattr(found, name)) is not None and not all_from_zero(values, FURTHEST):
                valid = (values >= 0) & (values < FURTHEST)
                self._tally.count(f"invalid {name} taken as 0", int((~valid).sum()))
                setattr(found, name, np.where(valid, values, 0.0))
        return found

    def _valid_covariance(self, covariance: Array) -> Array | None:
        variances = covariance.reshape(-1, 9)[:, ::4].copy()
        if not (all_below(covariance, FURTHEST) and all_from_zero(variances, FURTHEST)):
            valid = (np.abs(covariance).max(axis=(1, 2)) < FURTHEST) & (variances.min(axis=1) >= 0)
            self._tally.count("covariances floored", int((~valid).sum()))
            covariance = np.where(valid[:, None, None], covariance, 0.0)
        return covariance if np.count_nonzero(covariance) else None

    def _in_view(self, found: Detections, sensor: Sensor, in_fixed_frame: bool) -> Detections:
        own, advice = sensor.settings, ""
        if in_fixed_frame and own.reports_places and not own.view_frame:
            advice = (
                "some detections are outside its view, which starts at the fixed frame's origin, "
                f"as they come in that frame; name its own frame in sensors.{self._name}.view_frame"
            )
        inside = is_kept(own, found.points)
        return self._where(found, inside, "outside the view", advice)

    def _with_doppler(
        self, found: Detections, velocity: Callable[[], Array], sensor: Sensor
    ) -> Detections:
        """Convert Doppler to range rate over the ground, or remove it if there is none to use."""
        own = sensor.settings
        if found.range_rate is None or own.doppler == "none":
            if own.static_speed and len(found):
                advice = f"sensors.{self._name}.static_speed has no effect, as there is no Doppler"
                self._tally.count("scans with no Doppler", advice=advice)
            return altered(found, range_rate=None)
        # Drivers with no Doppler fill the field with 0 or NaN.
        known = np.abs(found.range_rate) < FURTHEST
        self._has_shown_doppler = self._has_shown_doppler or bool(found.range_rate[known].any())
        if not (self._has_shown_doppler and any_of(known)):
            self._tally.count("scans with no Doppler", len(found) > 0)
            return altered(found, range_rate=None)
        rate = found.range_rate[known] * (-1.0 if own.doppler == "approaching" else 1.0)
        found = self._where(found, known, "not finite", "some Doppler values are NaN or infinite")
        spread, is_compensated = found.range_rate_std, own.ego_compensated or found.ego_compensated
        if not is_compensated and np.count_nonzero(ego := velocity()):
            (x, y, z), distance = ego.tolist(), np.maximum(lengths(found.points), 1e-9)
            along, sideways = np.dot([[x, y, z], [y, -x, 0.0]], found.points.T) / distance
            rate, self._ego = rate + along, ego
            # Azimuth error makes the ego-motion compensation wrong, which adds Doppler noise.
            floor = own.doppler_noise if spread is None else np.maximum(own.doppler_noise, spread)
            spread = np.sqrt(floor**2 + (own.angle_noise * sideways) ** 2)
        if own.max_doppler:
            rate = wrap_angle(rate * (np.pi / own.max_doppler)) * (own.max_doppler / np.pi)
        rate /= _foreshortening(found.points, sensor)
        return altered(found, range_rate=rate, range_rate_std=spread)

    def _strongest(self, found: Detections, most: int) -> Detections:
        if len(found) <= most:
            return found
        rank = found.score if found.score is not None else found.strength
        if rank is None:
            rank = -np.linalg.norm(found.points, axis=1)
        kept = np.zeros(len(found), bool)
        kept[np.argpartition(-rank, most)[:most]] = True
        return self._where(found, kept, "over the limit", OVER_THE_LIMIT)


def _foreshortening(points: Array, sensor: Sensor) -> Array:
    """The share of a horizontal motion that shows in the range rate: cos(elevation), floored."""
    if sensor.motion.axes == 3:
        return np.ones(len(points))
    return level_shares(points, 0.3)
