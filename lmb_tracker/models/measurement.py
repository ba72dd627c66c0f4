"""Measurement models: what a sensor reports of a point in its levelled frame."""

import math
from abc import ABC, abstractmethod

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.measurement import cartesian, polar, polar_slope, widened_across
from lmb_tracker.parameters.table import SensorSettings

# With no max_range or region, clutter is spread as far as this many times the noise.
_REACH_IN_NOISES = 250.0
_CLUTTER_ELEVATION_SPAN = 0.5
_HORIZON = 1e6


def reach(sensor: SensorSettings) -> float:
    return sensor.max_range or sensor.min_range + _REACH_IN_NOISES * sensor.noise


class MeasurementModel(ABC):
    """Subclass this to add a model. Points are (n, axes) and values (n, k)."""

    angles: tuple[int, ...] = ()
    """The quantities that wrap round at pi."""
    gives_position = True
    """Whether one detection places an object, and so may start a track."""

    def __init__(self, sensor: SensorSettings, axes: int) -> None:
        self.sensor = sensor
        self.axes = axes

    @abstractmethod
    def measure(self, points: Array) -> Array:
        """h(x)."""

    @abstractmethod
    def jacobian(self, points: Array) -> Array:
        """dh/dx, (1 or n, k, axes)."""

    @abstractmethod
    def noise(self, values: Array) -> Array:
        """R, (1 or n, k, k)."""

    @abstractmethod
    def locate(self, values: Array) -> Array:
        """Points that would give these values."""

    @abstractmethod
    def clutter_density(self, values: Array) -> Array | float:
        """The probability density of one false detection at these values."""


class Position(MeasurementModel):
    """x, y (and z)."""

    def __init__(self, sensor: SensorSettings, axes: int) -> None:
        super().__init__(sensor, axes)
        self._identity = np.eye(axes)[None]
        self._noise = sensor.noise**2 * self._identity
        area = _region_area(sensor) or (
            0.5 * sensor.field_of_view * (reach(sensor) ** 2 - sensor.min_range**2)
        )
        height = max(0.1 * math.sqrt(area), 10 * sensor.noise) if axes == 3 else 1.0
        self._density = 1 / (area * height)

    def measure(self, points: Array) -> Array:
        return points

    def jacobian(self, points: Array) -> Array:
        return self._identity

    def noise(self, values: Array) -> Array:
        if not self.sensor.angle_noise:
            return self._noise
        return widened_across(values, self.sensor.noise, self.sensor.angle_noise)

    def locate(self, values: Array) -> Array:
        return values

    def clutter_density(self, values: Array) -> float:
        return self._density


class RangeBearing(MeasurementModel):
    """Range, azimuth (and elevation)."""

    angles: tuple[int, ...] = (1,)

    def __init__(self, sensor: SensorSettings, axes: int) -> None:
        super().__init__(sensor, axes)
        spreads = [sensor.noise, sensor.angle_noise, sensor.elevation_noise]
        self._noise = np.diag(np.square(spreads[:axes]))[None]
        self._elevation_span = _CLUTTER_ELEVATION_SPAN if axes == 3 else 1.0

    def measure(self, points: Array) -> Array:
        return polar(points)

    def jacobian(self, points: Array) -> Array:
        return polar_slope(points)

    def noise(self, values: Array) -> Array:
        return self._noise

    def locate(self, values: Array) -> Array:
        return cartesian(values)

    def clutter_density(self, values: Array) -> Array | float:
        if area := _region_area(self.sensor):
            return np.maximum(values[:, 0], self.sensor.noise) / (area * self._elevation_span)
        depth = reach(self.sensor) - self.sensor.min_range
        return 1 / (depth * self.sensor.field_of_view * self._elevation_span)


class Bearing(RangeBearing):
    """Azimuth (and elevation)."""

    angles = (0,)
    gives_position = False

    def measure(self, points: Array) -> Array:
        return super().measure(points)[:, 1:]

    def jacobian(self, points: Array) -> Array:
        return super().jacobian(points)[:, 1:]

    def noise(self, values: Array) -> Array:
        return self._noise[:, 1:, 1:]

    def locate(self, values: Array) -> Array:
        return super().locate(np.column_stack([np.full(len(values), _HORIZON), values]))

    def clutter_density(self, values: Array) -> float:
        return 1 / (self.sensor.field_of_view * self._elevation_span)


MODELS = {"position": Position, "range_bearing": RangeBearing, "bearing": Bearing}


def polar_to_points(distance: Array | float, azimuth: Array, elevation: Array | float) -> Array:
    """(m, 3)."""
    points = np.empty((len(azimuth), 3))
    level = distance * np.cos(elevation)
    points[:, 0], points[:, 1] = level * np.cos(azimuth), level * np.sin(azimuth)
    points[:, 2] = distance * np.sin(elevation)
    return points


def _region_area(sensor: SensorSettings) -> float:
    if not sensor.region:
        return 0.0
    left, right, bottom, top = sensor.region
    return (right - left) * (top - bottom)
