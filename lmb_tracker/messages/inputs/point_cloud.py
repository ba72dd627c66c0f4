"""sensor_msgs/PointCloud2, as radar drivers fill it."""

import warnings
from types import SimpleNamespace
from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError, InputWarning
from lmb_tracker.kernels.geometry import polar_covariance
from lmb_tracker.messages.inputs.serialised import Cursor, MisfitError, SerialisedConverter
from lmb_tracker.models.measurement import polar_to_points
from lmb_tracker.sensing.detections import Detections

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}
_DOPPLER_FIELDS = (
    "range_rate",
    "radial_speed",
    "radial_velocity",
    "doppler_velocity",
    "doppler",
    "velocity",
    "speed",
)
_MOST_FIELDS = 1000
_STRENGTH_FIELDS = ("snr", "intensity", "amplitude", "power", "rcs")


class _Cloud:
    def __init__(self, message: Any) -> None:
        self._message = message
        self.fields = {field.name.strip().lower(): field for field in message.fields}
        self.count = message.height * message.width
        self._data = np.frombuffer(message.data, np.uint8)
        row = message.width * message.point_step
        self._row_step = max(message.row_step, row)  # Some drivers leave row_step at 0.
        needed = (message.height - 1) * self._row_step + row
        if self.count and (len(self._data) < needed or not message.point_step):
            raise InputError(
                f"a cloud of {message.height} x {message.width} points of {message.point_step} "
                f"bytes has {len(self._data)} bytes of data"
            )

    def has(self, *names: str) -> bool:
        return self.fields.keys() >= {*names}

    def first(self, names: tuple[str, ...]) -> Array | None:
        return next((self[name] for name in names if name in self.fields), None)

    def optional(self, name: str) -> Array:
        return self[name] if name in self.fields else np.zeros(self.count)

    def __getitem__(self, name: str) -> Array:
        if name not in self.fields:
            raise InputError(f"the cloud has no field '{name}'; it has {', '.join(self.fields)}")
        field, message = self.fields[name], self._message
        if field.datatype not in _NUMBERS:
            raise InputError(f"the cloud's field '{name}' has unknown datatype {field.datatype}")
        number = np.dtype((">" if message.is_bigendian else "<") + _NUMBERS[field.datatype])
        if field.offset + number.itemsize > message.point_step:
            raise InputError(f"the cloud's field '{name}' lies beyond its point_step")
        shape, steps = (message.height, message.width), (self._row_step, message.point_step)
        return np.ndarray(shape, number, self._data, field.offset, steps).astype(float).ravel()


class PointCloud2(SerialisedConverter):
    message_type = "sensor_msgs/msg/PointCloud2"
    _has_warned = False
    _last_fields: tuple[str, bytes, list[Any]] = ("", b"", [])  # byte order, bytes and meaning

    def read(self, cursor: Cursor) -> Detections:
        count, number = cursor.count, cursor.number
        cloud = SimpleNamespace(height=count(), width=count(), fields=self._fields(cursor))
        cloud.is_bigendian, cloud.point_step, cloud.row_step = number("B", 1), count(), count()
        start = cursor.skip(count(), 1)
        cloud.data = memoryview(cursor.body)[start : cursor.place]
        return self.convert(cloud)

    def _fields(self, cursor: Cursor) -> list[Any]:
        """A driver lists the same ones in every cloud."""
        start, (order, listed, fields) = cursor.place, self._last_fields
        if order == cursor.order and cursor.body.startswith(listed, start):
            cursor.skip(len(listed), 1)
            return fields
        count, number = cursor.count, cursor.number
        if (claimed := count()) > _MOST_FIELDS:
            raise MisfitError(f"it claims {claimed} fields")
        fields = [
            SimpleNamespace(
                name=cursor.text(), offset=count(), datatype=number("B", 1), count=count()
            )
            for _ in range(claimed)
        ]
        self._last_fields = cursor.order, cursor.body[start : cursor.place], fields
        return fields

    def convert(self, message: Any) -> Detections:
        cloud = _Cloud(message)
        # nuScenes marks an empty cloud with a first point of NaN.
        if not cloud.count or (cloud.has("vx_comp") and np.isnan(cloud["x"][0])):
            return Detections(np.empty((0, 3)))
        if cloud.has("range", "azimuth") and not cloud.has("x"):
            points = polar_to_points(cloud["range"], cloud["azimuth"], cloud.optional("elevation"))
        else:
            points = np.column_stack([cloud["x"], cloud["y"], cloud.optional("z")])
        found = Detections(points, strength=cloud.first(_STRENGTH_FIELDS))
        if cloud.has("range_std", "azimuth_std"):
            spreads = cloud["range_std"], cloud["azimuth_std"], cloud.optional("elevation_std")
            found.covariance = polar_covariance(points, *spreads)
        if self.sensor.doppler != "none":
            found.range_rate, found.ego_compensated = self._range_rate(cloud, points)
            found.range_rate_std = cloud.first(("range_rate_std",))
        return found

    def _range_rate(self, cloud: _Cloud, points: Array) -> tuple[Array | None, bool]:
        """The range rate, and whether its field is known to be over the ground."""
        name = self.sensor.doppler_field.lower() or next(
            (name for name in (*_DOPPLER_FIELDS, "vx_comp", "vx") if cloud.has(name)), ""
        )
        if name in ("vx", "vx_comp"):
            along = points[:, 0] * cloud[name] + points[:, 1] * cloud[name.replace("x", "y")]
            return along / np.maximum(np.linalg.norm(points, axis=1), 1e-9), name == "vx_comp"
        if not (name or self._has_warned):
            self._has_warned = True
            warnings.warn(
                f"{self.sensor.topic}: none of the fields {', '.join(cloud.fields)} is known as "
                "Doppler; set doppler_field to one, or doppler to none",
                InputWarning,
                2,
            )
        return (cloud[name] if name else None), False
