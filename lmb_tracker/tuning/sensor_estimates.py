"""Estimate a sensor's noise, bias, detection probability and clutter from ground truth."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.evaluation.scoring import Truth
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor
from lmb_tracker.models.view import depth_in_view

_GATE = 4.0
_ROUNDS = 6
_LEAST_PAIRS = 10
_MAD_TO_SIGMA = 1.4826
_QUANTITIES = {
    "position": ("x", "y"),
    "range_bearing": ("range", "azimuth"),
    "bearing": ("azimuth",),
}
_DOPPLER_DOUBT = "Doppler fits badly. First try the other `doppler` sign, or `ego_compensated`."


class Estimate(NamedTuple):
    remarks: list[str]
    values: dict[str, float]  # by parameter


@dataclass
class _Sample:
    """One scan's errors against each true object in its view."""

    time: float
    ids: Array
    points: Array  # (objects, 2)
    errors: Array  # (objects, detections, k)
    doppler_errors: Array | None  # (objects, detections)


def _sample(sensor: Sensor, scan: Scan, truth: Truth) -> _Sample:
    ids, position = truth.at(scan.time)
    state = np.hstack([position, truth.velocity(scan.time)])
    points, predicted, _ = sensor.linearise(state, scan, 0.0)
    inside = depth_in_view(sensor.settings, points, scan.frustum) > 0
    errors, angles = scan.values[None] - predicted[inside, None], list(sensor.model.angles)
    errors[..., angles] = wrap_angle(errors[..., angles])
    doppler = errors[..., -1] if scan.has_doppler else None
    return _Sample(
        scan.time, ids[inside], points[inside], errors[..., : sensor.quantities], doppler
    )


def _pairs(sample: _Sample, bias: Array, spread: Array) -> tuple[Array, Array]:
    cost = np.minimum((((sample.errors - bias) / spread) ** 2).sum(axis=2), _GATE**2)
    objects, detections = linear_sum_assignment(cost)
    near = cost[objects, detections] < _GATE**2
    return objects[near], detections[near]


def _spread(errors: Array) -> Array:
    return _MAD_TO_SIGMA * np.median(np.abs(errors - np.median(errors, axis=0)), axis=0) + 1e-6


def estimate(sensor: Sensor, scans: list[Scan], truth: Truth) -> Estimate:
    """Alternate between assigning detections to true objects and estimating bias and noise."""
    first, last = truth.rows.time[[0, -1]]
    samples = [_sample(sensor, scan, truth) for scan in scans if first <= scan.time <= last]
    bias = np.zeros(sensor.quantities)
    spread = 10 * np.sqrt(np.diag(sensor.model.noise(np.ones((1, sensor.quantities)))[0]))
    for _ in range(_ROUNDS):
        paired = [(sample, _pairs(sample, bias, spread)) for sample in samples]
        if sum(len(pairs[0]) for _, pairs in paired) < _LEAST_PAIRS:
            advice = "Too few detections lie near the truth; check frames, times and `noise`."
            return Estimate([advice], {})
        errors = np.concatenate([sample.errors[pairs] for sample, pairs in paired])
        bias, spread = np.median(errors, axis=0), _spread(errors)

    points = np.concatenate([sample.points[pairs[0]] for sample, pairs in paired])
    values = _noise(sensor, errors, points)
    doppler = [one.doppler_errors[pairs] for one, pairs in paired if one.doppler_errors is not None]
    if doppler and len(rate_errors := np.concatenate(doppler)) >= _LEAST_PAIRS:
        values["doppler_noise"] = float(_spread(rate_errors))
    values["detection_probability"] = len(errors) / sum(len(sample.ids) for sample in samples)
    detections = sum(sample.errors.shape[1] for sample in samples)
    values["clutter_per_scan"] = (detections - len(errors)) / len(samples)
    values["correlation_time"] = _correlation_time(paired, (errors - bias) / spread)
    remarks = [f"From {len(errors)} pairs.", *_biases(sensor, bias, spread)]
    if values.get("doppler_noise", 0.0) > 3 * sensor.settings.doppler_noise:
        remarks.append(_DOPPLER_DOUBT)
    return Estimate(remarks, {key: float(f"{value:.3g}") for key, value in values.items()})


def _biases(sensor: Sensor, bias: Array, spread: Array) -> list[str]:
    """Remarks on large biases only, as truth and detections seldom mark one point of a body."""
    names = _QUANTITIES.get(sensor.settings.model, ())
    configured = np.sqrt(np.diag(sensor.model.noise(np.ones((1, sensor.quantities)))[0]))
    least = np.maximum(2 * spread, configured / 10)
    remarks = []
    for k in np.flatnonzero(np.abs(bias) > least).tolist():
        name = names[k] if k < len(names) else f"quantity {k + 1}"
        advice = "Check the sensor's mounting and stamps."
        if name == "range" and bias[k] < 0:
            advice = "The sensor may see the near side of what the truth gives the centre of."
        remarks.append(
            f"Bias in {name}: {bias[k]:+.3g}, against a noise of {spread[k]:.3g}. {advice}"
        )
    return remarks


def _noise(sensor: Sensor, errors: Array, points: Array) -> dict[str, float]:
    if sensor.settings.model != "position":
        spreads = _spread(errors).tolist()
        return {
            "angle_noise" if quantity in sensor.model.angles else "noise": max(spread, 1e-4)
            for quantity, spread in enumerate(spreads)
        }
    sight = points[:, 0] + 1j * points[:, 1] + 1e-9
    centred = errors - np.median(errors, axis=0)
    turned = (centred[:, 0] + 1j * centred[:, 1]) * sight.conj() / np.abs(sight)
    along, across = float(_spread(turned.real)), float(_spread(turned.imag))
    if across < 1.2 * along:
        return {"noise": max(math.hypot(along, across) / math.sqrt(2), 1e-4)}
    angle = math.sqrt(across**2 - along**2) / float(np.median(np.abs(sight)))
    return {"noise": max(along, 1e-4), "angle_noise": min(angle, 1.0)}


def _correlation_time(paired: list[tuple[_Sample, tuple[Array, Array]]], scaled: Array) -> float:
    """The errors' correlation time, from their lag-one autocorrelation; 0 if that is weak."""
    ids = np.concatenate([sample.ids[pairs[0]] for sample, pairs in paired])
    times = np.concatenate([np.full(len(pairs[0]), sample.time) for sample, pairs in paired])
    order = np.lexsort((times, ids))
    (before,) = np.nonzero(ids[order][1:] == ids[order][:-1])
    earlier, later = order[before], order[before + 1]
    if len(before) < _LEAST_PAIRS:
        return 0.0
    correlation = (scaled[earlier] * scaled[later]).sum() / ((scaled[earlier] ** 2).sum() + 1e-12)
    interval = float(np.median(times[later] - times[earlier]))
    return -interval / math.log(min(correlation, 0.99)) if correlation > 0.3 else 0.0
