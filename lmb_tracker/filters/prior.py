"""Everything that a sensor needs to update one window."""

from dataclasses import dataclass, field

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.filters.density import Density
from lmb_tracker.models.experience import Experience
from lmb_tracker.models.motion import motion_model
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.parameters.table import Settings

SAME_TIME = 1e-6

Update = dict[str, Array]
"""What a scan says of a prior. Each variant adds its own arrays to these two:
`match` (n), the detection that a track took or -1, and `unexplained` (m), the probability that no
track explains a detection."""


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
    experience: dict[str, Experience]
    absence: Array = field(init=False)  # (1 - r) / r

    def __post_init__(self) -> None:
        self.absence = np.exp(-self.density.log_odds)

    def with_density(self, density: Density) -> "Prior":
        return Prior(self.time, density, self.models, self.experience)

    def offset(self, scan: Scan) -> float:
        offset = scan.time - self.time
        return offset if abs(offset) > SAME_TIME else 0.0
