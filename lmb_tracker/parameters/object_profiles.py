"""What is known of each sort of object. Users override these profiles, and add their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lmb_tracker.parameters.rule import Rule, parameter

EVEN_SCORE = Rule(
    0.0, "That sensor's `even_score` for these objects; 0 for its own.", "", 0, 0.999, live=True
)


@dataclass(frozen=True)
class ObjectSettings:
    classes: tuple[str, ...] = parameter(
        (), "The detectors' names for it, beside the profile's own name.", holds_names=True
    )
    length: float = parameter(0.0, "Its usual length; 0 if unknown.", "m", 0, 1e4)
    width: float = parameter(0.0, "Its usual width; 0 if unknown.", "m", 0, 1e4)
    height: float = parameter(0.0, "Its usual height; 0 if unknown.", "m", 0, 1e4)
    velocity_std: float = parameter(
        0.0, "Spread of a new one's velocity; 0 for `birth.velocity_std`.", "m/s", 0, 1e4
    )
    noise_density: float = parameter(
        0.0,
        "Variance that its velocity gains a second in steady motion, for `interacting`; 0 for "
        "`motion.noise_density`.",
        "m^2/s^3",
        0,
        1e6,
        live=True,
    )
    manoeuvre: float = parameter(
        20.0,
        "How many times more variance it gains while it turns or brakes hard.",
        "",
        1,
        1e4,
        live=True,
    )
    even_score: dict[str, float] = field(default_factory=dict)  # by sensor


_CLASSES = {
    "person": "pedestrian people human ped man woman adult child",
    "rider": "bicycle bike cyclist bicyclist motorcycle motorbike motorcyclist scooter",
    "vehicle": "car auto automobile van truck lorry bus trailer tram",
}
_COLUMNS = ("length", "width", "height", "velocity_std", "noise_density", "manoeuvre")
_ROWS = {
    # m, m, m, m/s, m^2/s^3, times
    "person": (0.55, 0.55, 1.7, 1.5, 0.5, 5.0),
    "rider": (1.8, 0.6, 1.5, 5.0, 1.0, 10.0),
    "vehicle": (4.5, 1.8, 1.8, 15.0, 2.0, 20.0),
}
BUILT_IN: dict[str, dict[str, Any]] = {
    name: {"classes": tuple(_CLASSES[name].split()), **dict(zip(_COLUMNS, row, strict=True))}
    for name, row in _ROWS.items()
}
# A user who sets one of these speaks for every object, so it outranks a built-in profile.
FOR_ALL_OBJECTS = {"velocity_std": "birth.velocity_std", "noise_density": "motion.noise_density"}


def built_in_of(name: str) -> str:
    """The built-in profile that covers this class, or ''."""
    return next((own for own, row in BUILT_IN.items() if name in (own, *row["classes"])), "")


def profile_defaults(given: Mapping[str, Any], name: str) -> dict[str, Any]:
    """A profile named for a class, such as `truck`, starts from the built-in that covers it."""
    values = dict(BUILT_IN.get(built_in_of(name), {}))
    if name not in BUILT_IN:
        values.pop("classes", None)
    for own, general in FOR_ALL_OBJECTS.items():
        if general in given or given.get("motion.model", "interacting") != "interacting":
            values.pop(own, None)
    return values
