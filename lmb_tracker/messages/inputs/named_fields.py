"""Any message type, read by the paths in `fields` or in a preset."""

from typing import Any

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError, ParameterError
from lmb_tracker.common.records import rows_of
from lmb_tracker.messages.inputs import parts
from lmb_tracker.messages.inputs.camera import Camera
from lmb_tracker.messages.inputs.columns import Columns, Plan
from lmb_tracker.messages.inputs.converter import LeftOut, NoScanError
from lmb_tracker.messages.inputs.headings import Headings
from lmb_tracker.messages.inputs.hypotheses import NO_SCORE, Hypotheses
from lmb_tracker.messages.inputs.outlines import fit_boxes
from lmb_tracker.messages.inputs.serialised import (
    Cursor,
    MisfitError,
    SerialisedConverter,
    check_fit,
    cursor_in,
)
from lmb_tracker.messages.schema import Schema
from lmb_tracker.parameters.message_fields import Preset
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.sensing.boxes import Boxes
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.reading import Reading

# For a covariance of so many numbers, which is at each place of a 3 x 3 one; -1 for a zero.
_COVARIANCES = {
    3: [[0, -1, -1], [-1, 1, -1], [-1, -1, 2]],
    4: [[0, 1, -1], [2, 3, -1], [-1, -1, -1]],
    6: [[0, 1, 2], [1, 3, 4], [2, 4, 5]],
    9: [[0, 1, 2], [3, 4, 5], [6, 7, 8]],
    36: [[0, 1, 2], [6, 7, 8], [12, 13, 14]],
}


def _widened(numbers: Array, columns: int) -> Array:
    return np.column_stack([numbers, np.zeros((len(numbers), columns - numbers.shape[1]))])


class NamedFields(SerialisedConverter):
    """Positions. It can read nothing until it has been given the type's schema."""

    def __init__(self, sensor: SensorSettings) -> None:
        super().__init__(sensor)
        self._headings, self._frame, self._full_score = Headings(), "", 1.0

    def use(self, preset: Preset, name: str) -> None:
        self.preset, self._key = preset, f"sensors.{name}"
        self.message_type = preset.message_types[0]

    def describe(self, schema: Schema) -> None:
        super().describe(schema)
        self.message_type = schema.name
        self._parts = parts.find_parts(schema, self.preset, f"{self._key}.fields")
        self._plan = Plan(schema, self._parts)
        if "stamp" not in self._parts.routes and self.sensor.stamp != "arrival":
            allowed = f"arrival, as {schema.name} has no header"
            raise ParameterError.wrong(f"{self._key}.stamp", self.sensor.stamp, allowed)
        if "frame" not in self._parts.routes and not self.sensor.frame:
            allowed = f"the name of a frame, as {schema.name} has no header"
            raise ParameterError.wrong(f"{self._key}.frame", "", allowed)

    def convert(self, message: Any) -> Detections | Boxes:
        raise InputError("its messages are not plain CDR")

    def read(self, cursor: Cursor) -> Detections | Boxes:
        return self._reading(cursor).content

    def read_serialised(self, data: bytes) -> Reading:
        if not (cursor := cursor_in(data)):
            raise MisfitError("it is not plain CDR")
        if self._whole:
            check_fit(Cursor(cursor.body, cursor.order), self._whole)
        return self._reading(cursor)

    def _reading(self, cursor: Cursor) -> Reading:
        found = Columns(self._plan, cursor)
        kept = np.ones(len(found), bool)
        for path, values in self.preset.keep.items():
            fits = np.isin(found.numbers(path)[:, 0], values)
            self._leave_out(kept, fits, f"of another {path}")
        time, frame = self._stamp_and_frame(found, kept)
        return Reading(time, frame, self._content(found, kept))

    def _leave_out(self, kept: Array, fits: Array, cause: str, advice: str = "") -> None:
        if number := int((kept & ~fits).sum()):
            self.left_out.append(LeftOut(f"detections dropped: {cause}", number, advice))
            kept &= fits

    def _stamp_and_frame(self, found: Columns, kept: Array) -> tuple[float, str]:
        """Where each detection has its own, the first one's holds for the scan."""
        is_inside = self._parts.has_header_in_detection
        if is_inside and not kept.any():
            raise NoScanError
        first = int(kept.argmax()) if kept.any() else 0
        seconds, nanoseconds = found.in_header("stamp", first * is_inside) or (0, 0)
        (frame,) = found.in_header("frame", first * is_inside) or ("",)
        own = "own frame" if "own frame" in found else "frame" if is_inside else ""
        if own in found and not self.sensor.frame:
            frames = np.array(found.texts(own), object)
            named = frames[kept & (frames != "")]
            frame = self._frame = named[0] if len(named) else self._frame or frame
            advice = f"detections in one message have different frames; only {frame!r} is used"
            self._leave_out(kept, (frames == frame) | (frames == ""), "in another frame", advice)
        return seconds + 1e-9 * nanoseconds, frame

    def _content(self, found: Columns, kept: Array) -> Detections | Boxes:
        made = Detections(_widened(found.numbers("position"), 3), **self._evidence(found))
        if "size" in found:
            made.size = _widened(found.numbers("size"), 3)
        if "outline x" in found:
            (owners, x), (_, y) = found.every("outline x"), found.every("outline y")
            if owners:
                fit_boxes(made, np.array(owners), np.column_stack([x, y]), found.numbers("heading"))
        if "covariance" in found:
            numbers = self._flagged(found, "covariance")
            count = numbers.shape[1]
            made.covariance = _widened(numbers, count + 1)[:, _COVARIANCES[count]]
        if "heading" in found:
            turns = self._flagged(found, "heading")
            if turns.shape[1] == 1:
                turns = np.column_stack(
                    [0 * turns, 0 * turns, np.sin(turns / 2), np.cos(turns / 2)]
                )
            made.heading = self._headings(turns * kept[:, None], made.size)
        if "velocity" in found:
            made.range_rate = _range_rate(made.points, found.numbers("velocity"))
        return made if kept.all() else rows_of(made, kept)

    def _flagged(self, found: Columns, part: str) -> Array:
        flag = self.preset.flags.get(part)
        return (
            np.where(found.numbers(flag) != 0, found.numbers(part), 0.0)
            if flag
            else found.numbers(part)
        )

    def _evidence(self, found: Columns) -> dict[str, Any]:
        evidence: dict[str, Any] = {}
        if "label" in found:
            owners, labels = found.every("label")
            weights = found.every("weight")[1] if "weight" in found else np.ones(len(owners))
            names = list(map(self._class_name, labels))
            guesses = Hypotheses(len(found), owners, names, np.reshape(weights, (-1, 1)))
            evidence = guesses.scores_and_classes()
            evidence.pop("score", None)
        if "score" in found:
            best = np.full(len(found), np.nan)
            np.fmax.at(best, *map(np.array, found.every("score"), (int, float)))
            if ((best > 1) & (best <= 100)).any():
                self._full_score = 100.0
            is_unset = (best == 0) | np.isnan(best)
            evidence["score"] = np.where(is_unset, NO_SCORE, best / self._full_score)
        return evidence

    def _class_name(self, label: str | float) -> str:
        if isinstance(label, str):
            return self.preset.renames.get(label.rstrip("-0123456789"), label)
        labels = self.preset.labels
        return labels[int(label)] if 0 <= label < len(labels) else f"{label:.10g}"


def _range_rate(points: Array, velocity: Array) -> Array:
    if velocity.shape[1] == 1:
        return velocity[:, 0]
    along = (points * _widened(velocity, 3)).sum(axis=1)
    return along / np.maximum(np.linalg.norm(points, axis=1), 1e-9)


class NamedBoxes(Camera, NamedFields):
    """Image boxes."""

    def _content(self, found: Columns, kept: Array) -> Boxes:
        first, second = np.hsplit(found.numbers("box")[kept], 2)
        size = second - first if self._parts.box_form == parts.CORNERS else second
        middle = first if self._parts.box_form == parts.CENTRE_AND_SIZE else first + size / 2
        evidence = {name: values[kept] for name, values in self._evidence(found).items()}
        return self.boxes(middle, size, evidence)
