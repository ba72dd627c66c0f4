"""Priors, reports and statuses as the fields of FlatArrays: JSON, reals and integers."""

import json
import math
from dataclasses import asdict, fields
from typing import Any, NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.filters import updates
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Models, Prior
from lmb_tracker.fusion.exchange import Report, SensorUpdate, SharedPrior, Status
from lmb_tracker.models.history import SensorHistory
from lmb_tracker.models.scan import PARTS, Pose, Scan

VERSION = 4
_TYPES = {"f": float, "i": np.intp, "b": bool}


class Flat(NamedTuple):
    description: str
    reals: Array
    integers: Array


def flattened(tree: dict[str, Any]) -> Flat:
    """Each array becomes {"array": kind, "shape": shape}, and its numbers go in turn."""
    reals: list[Array] = [np.empty(0)]
    integers: list[Array] = [np.empty(0, np.int32)]

    def describe(array: Array) -> dict[str, Any]:
        if array.dtype.kind == "U":
            return {"array": "text", "shape": array.shape, "text": array.ravel().tolist()}
        (reals if array.dtype.kind == "f" else integers).append(array.ravel())
        return {"array": array.dtype.kind, "shape": array.shape}

    description = json.dumps({"version": VERSION, **tree}, default=describe, separators=(",", ":"))
    return Flat(description, np.concatenate(reals), np.concatenate(integers).astype(np.int32))


def restored(flat: Flat) -> dict[str, Any]:
    rest = {True: flat.reals, False: flat.integers}

    def restore(node: dict[str, Any]) -> Any:
        if not isinstance(kind := node.get("array"), str):
            return node
        if kind == "text":
            return np.array(node["text"], str).reshape(node["shape"])
        count, numbers = math.prod(node["shape"]), rest[kind == "f"]
        rest[kind == "f"] = numbers[count:]
        return numbers[:count].astype(_TYPES[kind]).reshape(node["shape"])

    if not np.isfinite(flat.reals).all():
        raise InputError("it holds numbers that are not finite")
    tree = json.loads(flat.description, object_hook=restore)
    if tree["version"] != VERSION:
        raise InputError(
            f"it has format {tree['version']}, not {VERSION}; run one release throughout"
        )
    return tree


def _fields(record: Any) -> dict[str, Any]:
    values = {entry.name: getattr(record, entry.name) for entry in fields(record)}
    return {name: value for name, value in values.items() if value is not None}


def shared_prior_tree(shared_prior: SharedPrior) -> dict[str, Any]:
    prior, density = shared_prior.prior, shared_prior.prior.density
    return {
        "token": shared_prior.token,
        "time": prior.time,
        "odometry": prior.odometry,
        "density": [density.log_odds, density.mean, density.covariance],
        "history": [_history_tree(own) for own in prior.history.values()],
        "attributes": prior.attributes.shared(),
    }


def _history_tree(own: SensorHistory) -> list[Any]:
    """All that an update reads of it."""
    if not len(own.clutter_weights):
        return [own.period]
    return [own.period, own.clutter_points, own.clutter_weights, own.scans_remembered]


def shared_prior_from(tree: dict[str, Any], models: Models) -> SharedPrior:
    history = {
        name: SensorHistory(*own) for name, own in zip(models.sensors, tree["history"], strict=True)
    }
    density = Density(*tree["density"])
    odometry = tree["odometry"] and Pose(*tree["odometry"])
    attributes = models.layout.restored(len(density), tree["attributes"])
    prior = Prior(float(tree["time"]), density, models, history, attributes, odometry)
    return SharedPrior(str(tree["token"]), prior)


def _scan_tree(scan: Scan) -> dict[str, Any]:
    return {name: _fields(own) if name in PARTS else own for name, own in _fields(scan).items()}


def _scan_from(tree: dict[str, Any], sensor: str) -> Scan:
    if tree["sensor"] != sensor:
        raise InputError(f"{sensor!r} reports a scan of {tree['sensor']!r}")
    poses = {name: Pose(*tree[name]) for name in ("pose", "odometry") if name in tree}
    parts = {name: part(**tree[name]) for name, part in PARTS.items() if name in tree}
    return Scan(**tree | poses | parts | {"time": float(tree["time"])})


def report_tree(report: Report) -> dict[str, Any]:
    values = _fields(report)
    if report.scan:
        values["scan"] = _scan_tree(report.scan)
    if own := report.update:
        values["update"] = {
            "kind": type(own.update).__name__,
            "arrays": vars(own.update),
            "aligned": own.aligned and _scan_tree(own.aligned),
        }
    return {"report": values}


def report_from(tree: dict[str, Any]) -> Report:
    values = tree["report"]
    if (scan := values.get("scan")) is not None:
        values["scan"] = _scan_from(scan, values["sensor"])
    if (own := values.get("update")) is not None:
        aligned = None if own["aligned"] is None else _scan_from(own["aligned"], values["sensor"])
        values["update"] = SensorUpdate(updates.KINDS[own["kind"]](**own["arrays"]), aligned)
    return Report(**values)


def status_tree(status: Status) -> dict[str, Any]:
    return {"status": asdict(status)}


def status_from(tree: dict[str, Any]) -> Status:
    values = tree["status"]
    return Status(
        str(values["sensor"]),
        {what: int(number) for what, number in values["counts"].items()},
        {what: str(advice) for what, advice in values["advice"].items()},
        {what: float(figure) for what, figure in values["figures"].items()},
        str(values["problem"]),
    )
