"""Defaults of the model that depend on other parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

from lmb_tracker.parameters.table import SensorSettings

LASER = {"noise": 0.1, "cluster_radius": 0.5, "free_space_time": 3.0}


def model_defaults(given: Mapping[str, Any], sensors: Sequence[str]) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    if "motion.noise_density" in given:  # It then describes all of an object's motion.
        defaults["motion.model"] = "constant_velocity"
    if given.get("birth.model") == "sites":
        defaults |= {
            "motion.model": "constant_velocity",
            "output.min_existence": 0.0,
            "output.max_coast": 1e6,
        }
    for name in sensors:
        kind = given.get(f"sensors.{name}.type", "").rpartition("/")[2]
        if SensorSettings(type=kind).is_detector:
            defaults[f"sensors.{name}.silent_when_empty"] = True
        if kind.lower() == "laserscan":
            defaults |= {f"sensors.{name}.{key}": value for key, value in LASER.items()}
    return defaults
