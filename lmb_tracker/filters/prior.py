"""Everything that a sensor needs to update one window."""

from dataclasses import dataclass, field

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.models.attributes.base import Attributes, Matches
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.motion import motion_model
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

SAME_TIME = 1e-6


class Models:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.motion = motion_model(settings)
        self.sensors = {name: Sensor(name, settings, self.motion) for name in settings.sensors}


@dataclass(slots=True)
class Prior:
    time: float
    density: Density
    models: Models
    history: dict[str, SensorHistory]
    attributes: Attributes
    odometry: Pose | None = None  # where the odometry frame is, as far as these tracks know
    absence: Array = field(init=False)  # (1 - r) / r
    # By id, each scan of returns and its clusters: in one process, sensor and merger both ask.
    clustered: dict[int, tuple[Scan, Scan]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.absence = np.exp(-self.density.log_odds)

    def with_density(self, density: Density, attributes: Attributes | None = None) -> "Prior":
        return Prior(self.time, density, self.models, self.history, attributes or self.attributes)

    def offset(self, scan: Scan) -> float:
        offset = scan.time - self.time
        return offset if abs(offset) > SAME_TIME else 0.0


def matches(
    scan: Scan, sensor: Sensor, density: Density, match: Array, are_newborn: bool = False
) -> Matches:
    return Matches(
        scan, sensor, density.mean, density.covariance, density.log_odds, match, are_newborn
    )
