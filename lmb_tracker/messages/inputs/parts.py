"""Find the numbers and texts that make up each part of a detection, from the paths in `fields`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from lmb_tracker.common.errors import InputError, ParameterError
from lmb_tracker.messages.schema import ANY_NUMBER, NUMBERS, SINGLE, Hop, Route, Schema
from lmb_tracker.parameters.message_fields import Preset

_VECTOR = ("x y z", "x y")
# For each part: how many numbers it may have, and where in a structure, and their names.
_SHAPES = {
    "position": ((2, 3), ("", "position", "pose.position", "point", "center.position"), _VECTOR),
    "velocity": ((1, 2, 3), ("", "linear", "twist.linear", "vector"), _VECTOR),
    "size": ((2, 3), ("", "size"), (*_VECTOR, "length width height")),
    "heading": (
        (1, 4),
        ("", "orientation", "pose.orientation", "center.orientation"),
        ("x y z w",),
    ),
    "covariance": ((3, 4, 6, 9, 36), ("", "covariance"), ()),
}
CORNERS, CENTRE_AND_SIZE, CORNER_AND_SIZE = range(3)
_BOXES = {
    "center.position.x center.position.y size_x size_y": CENTRE_AND_SIZE,
    "center.position.x center.position.y size.x size.y": CENTRE_AND_SIZE,
    "center.x center.y size_x size_y": CENTRE_AND_SIZE,
    "x_offset y_offset width height": CORNER_AND_SIZE,
    "xmin ymin xmax ymax": CORNERS,
}
_WEIGHTS = ("score", "probability", "confidence")


@dataclass
class Parts:
    """Each route starts at the message, and ends at one number or text."""

    detections: Route
    routes: dict[str, list[Route]] = field(default_factory=dict)
    box_form: int = CORNERS
    has_header_in_detection: bool = False


def find_parts(schema: Schema, preset: Preset, key: str) -> Parts:
    """`key` is that of the sensor's `fields`."""
    fields, part = preset.fields, "list"
    try:
        parts = Parts(_detections(schema, fields.list))
        finder = _Finder(schema, parts)
        if not (fields.position or fields.box):
            part = "position"
            raise InputError(f"name it, or box; {schema.listing(parts.detections)}")
        for part in (*_SHAPES, "box"):
            if paths := getattr(fields, part):
                parts.routes[part] = finder.numbers(part, paths)
        for part in ("label", "score"):
            if path := getattr(fields, part):
                parts.routes[part] = [finder.single(path, part == "label", may_repeat=True)]
        part = "list"
        finder.add_weights()
        finder.add_header(preset.frame)
        for path in (*preset.keep, *preset.flags.values()):
            parts.routes[path] = [finder.single(path)]
        for axis in "xy" if preset.outline else "":
            path = f"{preset.outline}.{axis}"
            parts.routes[f"outline {axis}"] = [finder.single(path, may_repeat=True)]
    except InputError as error:
        value = getattr(fields, part)
        written = value if isinstance(value, str) else ", ".join(value)
        raise ParameterError(f"parameter {key}.{part} is {written!r}: {error}") from None
    return parts


def _detections(schema: Schema, path: str) -> Route:
    route = schema.route((), path)
    if route and not (route[-1].is_many and route[-1].field.type in schema.types):
        raise InputError(f"that is no list of messages; {schema.listing(route[:-1])}")
    if any(hop.field.length != SINGLE for hop in route[:-1]):
        raise InputError("it lies in another list")
    return route


class _Finder:
    def __init__(self, schema: Schema, parts: Parts) -> None:
        self._schema, self._parts, self._start = schema, parts, parts.detections

    def _lists_in(self, route: Route) -> list[Hop]:
        return [hop for hop in route[len(self._start) :] if hop.is_many]

    def _refuse_lists(self, route: Route) -> None:
        for hop in self._lists_in(route):
            raise InputError(f"{hop.field.name} is a list; pick one, as in {hop.field.name}.0")

    def _is_number(self, route: Route) -> bool:
        return bool(route) and route[-1].field.type in NUMBERS and not route[-1].is_many

    def single(self, path: str, may_be_text: bool = False, may_repeat: bool = False) -> Route:
        route = self._schema.route(self._start, path)
        kind = route[-1].field.type if route else self._schema.name
        if not (kind in NUMBERS or (may_be_text and kind == "string")):
            wanted = "number or text" if may_be_text else "number"
            raise InputError(f"{kind} is no {wanted}; {self._schema.listing(route)}")
        if not may_repeat or route[-1].is_many:
            self._refuse_lists(route)
        return route

    def numbers(self, part: str, paths: Sequence[str]) -> list[Route]:
        counts, places, shapes = _SHAPES.get(part, ((4,), ("",), tuple(_BOXES)))
        if len(paths) > 1:
            found = [self.single(path) for path in paths]
        else:
            found = self._within(self._schema.route(self._start, paths[0]), places, shapes)
        if len(found) not in counts:
            allowed = " or ".join(map(str, counts))
            raise InputError(f"that is {len(found)} number(s); allowed: {allowed}")
        return found

    def _within(self, given: Route, places: Sequence[str], shapes: Sequence[str]) -> list[Route]:
        schema = self._schema
        self._refuse_lists(given[:-1] if given and given[-1].field.length > 0 else given)
        for place in places:
            route = schema.find(given, place) if place else given
            if place and not route:
                continue
            if self._is_number(route):
                return [route]
            if route and route[-1].field.type in NUMBERS and route[-1].field.length != ANY_NUMBER:
                array = route[-1].field
                return [(*route[:-1], Hop(array, index)) for index in range(min(array.length, 99))]
            for shape in shapes:
                found = [schema.find(route, member) for member in shape.split()]
                if all(map(self._is_number, found)):
                    self._refuse_lists(found[0])
                    self._parts.box_form = _BOXES.get(shape, self._parts.box_form)
                    return found
        raise InputError(f"name its numbers one by one, in a list; {schema.listing(given)}")

    def add_weights(self) -> None:
        """Where a detection has several classes, each is weighed by a number beside it."""
        routes = self._parts.routes
        if "label" in routes and self._lists_in(label := routes["label"][0]):
            beside = [self._schema.find(label[:-1], name) for name in _WEIGHTS]
            named = [one for one in routes.get("score", []) if one[:-1] == label[:-1]]
            for weight in filter(self._is_number, named + beside):
                routes.setdefault("weight", [weight])

    def add_header(self, frame: str) -> None:
        schema, routes = self._schema, self._parts.routes
        for start, header in (((), "header."), (self._start, "header."), ((), "")):
            stamp = [schema.find(start, f"{header}stamp.{name}") for name in ("sec", "nanosec")]
            if all(map(self._is_number, stamp)):
                routes["stamp"], self._parts.has_header_in_detection = stamp, bool(start)
                named = schema.find(start, f"{header}frame_id")
                if named and named[-1].field.type == "string":
                    routes["frame"] = [named]
                break
        if frame:
            routes["own frame"] = [self.single(frame, may_be_text=True)]
