"""What the merger and the sensors say to each other, in one process or between several."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from lmb_tracker.filters.prior import Prior
from lmb_tracker.filters.updates import Update
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import all_values


@dataclass
class SharedPrior:
    """From the merger: the open window's prior."""

    token: str  # unique to this prior, among those of every merger
    prior: Prior


@dataclass
class SensorUpdate:
    update: Update
    aligned: Scan | None  # the scan as it was used, if clustering or the localiser changed it


@dataclass
class Report:
    """From a sensor: a scan, its update, or both. A scan goes at once; its update may follow."""

    sensor: str
    serial: int
    scan: Scan | None = None
    token: str = ""
    update: SensorUpdate | None = None
    is_promised: bool = False


@dataclass
class Status:
    """From a sensor, once a second."""

    sensor: str
    counts: dict[str, int]
    advice: dict[str, str]  # for counts that are faults
    figures: dict[str, float]
    problem: str  # a fault that stops all input, or empty


def shared_values(settings: Settings) -> dict[str, Any]:
    """The parameters that all nodes must start with alike, as JSON would return them."""
    values = all_values(settings)
    del values["threads"]
    return json.loads(json.dumps(values))


def digest(settings: Settings) -> str:
    return hashlib.sha256(json.dumps(shared_values(settings)).encode()).hexdigest()[:16]
