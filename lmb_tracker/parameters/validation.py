"""Flat `key: value` pairs to checked `Settings`, and back."""

import difflib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import reduce
from typing import Any

from lmb_tracker.common.errors import ParameterError, shown
from lmb_tracker.parameters.message_fields import (
    IMAGE_BOXES,
    FieldSettings,
    canonical_type,
    layout_of,
    preset_for,
)
from lmb_tracker.parameters.model_defaults import model_defaults
from lmb_tracker.parameters.object_profiles import (
    BUILT_IN,
    EVEN_SCORE,
    FOR_ALL_OBJECTS,
    ObjectSettings,
    built_in_of,
    profile_defaults,
)
from lmb_tracker.parameters.rule import Rule
from lmb_tracker.parameters.table import SensorSettings, Settings

SECTIONS: dict[str, Any] = {
    entry.name: type(entry.default) for entry in fields(Settings) if is_dataclass(entry.default)
}
_RETURN_TYPES = ("radarscan", "pointcloud2")
_LONGEST_KEY = 1000
_MOST_NAMES = {"sensors": 1000, "objects": 100}
_NOT_OURS = re.compile(r"use_sim_time|start_type_description_service|qos_overrides\..*")


def rules_of(section: type, prefix: str = "") -> Iterator[tuple[str, Rule]]:
    for entry in fields(section):
        if "rule" in entry.metadata:
            yield prefix + entry.name, entry.metadata["rule"]


def rules(sensors: Collection[str], objects: Iterable[str] = BUILT_IN) -> dict[str, Rule]:
    """Every key that a configuration with these sensors and object profiles has."""
    found = dict(rules_of(Settings))
    for name, section in SECTIONS.items():
        found.update(rules_of(section, f"{name}."))
    for name in sensors:
        found.update(rules_of(SensorSettings, f"sensors.{name}."))
        found.update(rules_of(FieldSettings, f"sensors.{name}.fields."))
    for name in objects:
        found.update(rules_of(ObjectSettings, f"objects.{name}."))
        found.update((f"objects.{name}.even_score.{sensor}", EVEN_SCORE) for sensor in sensors)
    return found


def check_length(key: str) -> None:
    """Every key inside a block repeats the block's, so a long one would multiply."""
    if len(key) > _LONGEST_KEY:
        raise ParameterError(f"the key {key[:30]}... is too long; allowed: {_LONGEST_KEY} letters")


def flatten(values: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as dotted keys, in lower case but for sensor names."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        check_length(key := f"{prefix}{name}")
        if isinstance(value, Mapping):
            # A sensor with nothing but defaults still needs a key, or it would vanish.
            is_bare = not value and re.fullmatch(r"sensors\.[^.]+", _canonical(key))
            entries = flatten({"enabled": True} if is_bare else value, f"{key}.")
        else:
            entries = {_canonical(key): value}
        for repeated in entries.keys() & flat.keys():
            raise ParameterError(f"parameter {repeated} is given twice")
        flat.update(entries)
    return flat


def _canonical(key: str) -> str:
    parts = [part.strip() for part in key.split(".")]
    of_sensor = {"sensors": 1, "objects": 3}.get(parts[0].lower())
    return ".".join(
        part if place == of_sensor else part.lower() for place, part in enumerate(parts)
    )


def value_of(settings: Settings, key: str) -> Any:
    return reduce(
        lambda node, name: node[name] if isinstance(node, dict) else getattr(node, name),
        key.split("."),
        settings,
    )


def all_values(settings: Settings) -> dict[str, Any]:
    return {key: value_of(settings, key) for key in rules(settings.sensors, settings.objects)}


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """The settings after a change made while running, which only live keys allow."""
    known = rules(settings.sensors, settings.objects)
    for key, value in changes.items():
        if key not in known:
            raise ParameterError(_unknown(key, value, known))
        if not known[key].live:
            raise ParameterError(f"parameter {key} is read-only; set it in the file and restart")
    values = all_values(settings)
    for own, general in FOR_ALL_OBJECTS.items():
        for name in settings.objects if general in changes else ():
            if values[key := f"objects.{name}.{own}"] == BUILT_IN.get(built_in_of(name), {}).get(
                own
            ):
                del values[key]
    return build_settings({**values, **changes})


def build_settings(given: Mapping[str, Any]) -> Settings:
    flat = {key: value for key, value in flatten(given).items() if not _NOT_OURS.fullmatch(key)}
    names = _names_in("sensors", flat)
    objects = list(dict.fromkeys([*BUILT_IN, *_names_in("objects", flat)]))
    known = rules(names, objects)
    for key in sorted(flat.keys() - known.keys()):
        raise ParameterError(_unknown(key, flat[key], known))
    values = {key: known[key].check(key, value) for key, value in flat.items()}
    values = model_defaults(values, names) | values
    values["frame"] = values.get("frame", Settings.frame).lstrip("/")  # tf2 refuses the slash.
    sections = {name: kind(**_under(values, f"{name}.")) for name, kind in SECTIONS.items()}
    settings = Settings(
        **{key: value for key, value in values.items() if "." not in key},
        **sections,
        objects={name: _profile(name, values, names) for name in objects},
        sensors={name: _sensor(name, _under(values, f"sensors.{name}.")) for name in names},
    )
    _check_together(settings)
    return settings


def _names_in(block: str, flat: Mapping[str, Any]) -> list[str]:
    names = sorted({key.split(".")[1] for key in flat if re.match(rf"{block}\..+\.", key)})
    if len(names) > _MOST_NAMES[block]:
        raise ParameterError(f"parameter {block} has {len(names)}; allowed: {_MOST_NAMES[block]}")
    for name in names:
        if not re.fullmatch(r"\w+", name, re.ASCII):
            raise ParameterError.wrong(block, name, "a name of letters, digits and underscores")
    return names


def _profile(name: str, values: Mapping[str, Any], sensors: list[str]) -> ObjectSettings:
    own = profile_defaults(values, name) | _under(values, f"objects.{name}.")
    even_score = {sensor: own.pop(f"even_score.{sensor}", 0.0) for sensor in sensors}
    return ObjectSettings(**own, even_score=even_score)


def _under(values: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    return {key[len(prefix) :]: value for key, value in values.items() if key.startswith(prefix)}


def _unknown(key: str, value: Any, known: Mapping[str, Rule]) -> str:
    inner = [name for name in known if name.startswith(f"{key}.")]
    if inner or re.fullmatch(r"(sensors|objects)(\.[^.]+)?", key):
        usual = "objects.NAME.width" if key.startswith("objects") else "sensors.NAME.topic"
        example = inner[0] if inner else usual
        return f"parameter {key} is {shown(value)}; allowed: a block of settings, such as {example}"
    own = ".".join(key.split(".")[:2]) + "."
    near = list(rules([own.split(".")[1]], ()) if f"{own}topic" in known else known)
    near = [name for name in near if name.startswith("objects.") == key.startswith("objects.")]
    misplaced = [name for name in near if name.split(".")[-1] == key.split(".")[-1]]
    nearest = difflib.get_close_matches(key, misplaced or near, n=1, cutoff=0.0)[0]
    return f"parameter {key} (set to {shown(value)}) is unknown; the nearest is {nearest}"


def _sensor(name: str, values: dict[str, Any]) -> SensorSettings:
    """A sensor's settings, with the defaults that depend on its other values."""
    values["topic"] = values.get("topic") or name
    named = {key: values.pop(f"fields.{key}") for key in _under(values, "fields.")}
    values["fields"] = paths = FieldSettings(**named)
    kind = values["type"] = canonical_type(values.get("type", SensorSettings.type), paths)
    is_camera = layout_of(kind, paths) == IMAGE_BOXES
    if kind.lower() in _RETURN_TYPES:
        values.setdefault("cluster_radius", 0.5)
    model = values.get("model") or _default_model(kind, is_camera, values.get("range_from", "none"))
    values["model"] = model if ":" in model else model.lower()
    if values["model"] == "position":
        values.setdefault("angle_noise", 0.0)
    if is_camera and not values.get("camera_info"):
        folder, slash, _ = values["topic"].rpartition("/")
        values["camera_info"] = f"{folder}{slash}camera_info"
    return SensorSettings(**values)


def _default_model(kind: str, is_camera: bool, range_from: str) -> str:
    if is_camera:
        return "bearing" if range_from == "none" else "range_bearing"
    return "range_bearing" if kind.lower() in _RETURN_TYPES else "position"


def _check_together(settings: Settings) -> None:
    def require(holds: bool, key: str, allowed: str) -> None:
        if not holds:
            raise ParameterError.wrong(key, value_of(settings, key), allowed)

    if not settings.sensors:
        raise ParameterError(
            "parameter sensors is missing; name at least one, as in "
            "sensors: {front: {topic: /front/poses, type: PoseArray, noise: 0.2}}"
        )
    require(bool(settings.frame), "frame", "the name of a frame")
    require(
        settings.max_age >= settings.max_delay,
        "max_delay",
        f"at most max_age, {settings.max_age:g}",
    )
    if settings.birth.model == "sites":
        axes = 3 if settings.motion.model.endswith("3d") else 2
        count = len(settings.birth.sites)
        require(count > 0 and count % axes == 0, "birth.sites", f"{axes} numbers for each site")
    else:
        require(not settings.birth.sites, "birth.model", "sites, since birth.sites is given")
    for name, sensor in settings.sensors.items():
        at, box = f"sensors.{name}.", sensor.region
        require(
            not box or (len(box) == 4 and box[0] < box[1] and box[2] < box[3]),
            at + "region",
            "x0, x1, y0, y1 with x0 < x1 and y0 < y1",
        )
        require(
            not sensor.image_size or (len(sensor.image_size) == 2 and min(sensor.image_size) > 0),
            at + "image_size",
            "a width and a height, both above 0",
        )
        require(
            not sensor.image_size or bool(sensor.camera_info),
            at + "image_size",
            "nothing, unless the sensor gives image boxes",
        )
        require(
            bool(sensor.image_size) or not sensor.letterbox,
            at + "letterbox",
            "false, unless image_size is given",
        )
        require(not 0 < sensor.max_range <= sensor.min_range, at + "max_range", "above min_range")
        require(
            not sensor.view_frame or sensor.reports_places,
            at + "view_frame",
            "nothing, unless its type holds plain positions, as PoseArray does",
        )
        require(
            sensor.fields == FieldSettings() or bool(preset_for(sensor.type, sensor.fields)),
            at + "type",
            "a preset or package/msg/Type, since fields are given",
        )
        require(
            not (sensor.fields.box and sensor.fields.position),
            at + "fields.box",
            "nothing, since position is given; make two sensors to use both",
        )
        require(
            not (sensor.fields.velocity and sensor.view_frame),
            at + "view_frame",
            "nothing, since fields.velocity is given",
        )
        require(
            sensor.angle_noise > 0 or sensor.model not in ("bearing", "range_bearing"),
            at + "angle_noise",
            f"above 0, with the model {sensor.model}",
        )
        if layout_of(sensor.type, sensor.fields) == IMAGE_BOXES and sensor.range_from == "none":
            require(
                sensor.model not in ("position", "range_bearing"),
                at + "model",
                "bearing, unless range_from is ground or height",
            )
