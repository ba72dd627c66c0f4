"""Everything that a sensor needs to update one window."""

from dataclasses import dataclass, field

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.models.attributes.kinds import attribute_kinds
from lmb_tracker.models.attributes.table import Attributes, Layout
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.motion import motion_model
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

SAME_TIME = 1e-6


class Models:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.window_length = 1 / settings.rate
        self.motion = motion_model(settings)
        self.layout = Layout(attribute_kinds(settings), settings)
        self.profiles = self.layout.profiles
        self.sensors = {
            name: Sensor(name, settings, self.motion, self.profiles) for name in settings.sensors
        }
        self.can_start = any(
            one.can_start and one.settings.enabled for one in self.sensors.values()
        )


@dataclass(slots=True)
class Prior:
    time: float
    density: Density
    models: Models
    history: dict[str, SensorHistory]
    attributes: Attributes
    odometry: Pose | None = None  # where the odometry frame is, as far as these tracks know
    absence: Array = field(init=False)  # (1 - r) / r

    def __post_init__(self) -> None:
        self.absence = np.exp(-self.density.log_odds)

    def with_density(self, density: Density, attributes: Attributes | None = None) -> "Prior":
        attributes = self.attributes if attributes is None else attributes
        return Prior(self.time, density, self.models, self.history, attributes)

    def snapshot(self) -> "Prior":
        """A copy that the next window will not overwrite, for other threads to read."""
        attributes = self.attributes.copy()
        return Prior(self.time, self.density, self.models, self.history, attributes, self.odometry)

    def period(self, sensor: str) -> float:
        """The time between a sensor's scans. Until that is known, a window's length stands in."""
        return self.history[sensor].period or self.models.window_length

    def offset(self, scan: Scan) -> float:
        offset = scan.time - self.time
        return offset if abs(offset) > SAME_TIME else 0.0
