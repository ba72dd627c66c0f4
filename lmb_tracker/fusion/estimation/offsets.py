"""Estimate a sensor's yaw offset and time offset against the tracks of a reference sensor."""

from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations, Rows
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor

_LAGS = np.linspace(-0.5, 0.5, 21)
_BINS = 720
_MOST_SCANS, _MOST_A_SCAN = 300, 30
# Smaller offsets (rad, s) are ignored, as even a careful calibration leaves that much.
_LEAST_YAW, _LEAST_LAG = 0.015, 0.03
_CLEARLY_BETTER = 1.15
_ERROR_CORRELATION_TIME = 1.0  # s
_WEIGHTLESS = 8.0  # standard deviations, beyond which a pair's weight is negligible


class Offsets(NamedTuple):
    """Corrections to add to the sensor's yaw and stamps; 0 where the data shows nothing wrong."""

    yaw: float
    time: float

    def __str__(self) -> str:
        return (
            f"a yaw of {self.yaw:+.3f} rad ({np.degrees(self.yaw):+.1f} degrees) and a time "
            f"offset of {self.time:+.3f} s"
        )


class _Pairs(NamedTuple):
    """Each detection paired with each reference object. Columns are azimuth and range."""

    error: Array  # the reference's value minus the sensor's
    rate: Array  # the rate of change of the reference's value
    stretch: Array  # one id for an object's pairs within a second, whose errors are correlated

    def where(self, kept: Array) -> "_Pairs":
        return _Pairs(*(column[kept] for column in self))


def _pairs(sensor: Sensor, scans: list[Scan], reference: Rows, slack: float) -> _Pairs:
    reference, parts = reference[np.argsort(reference.time)], []
    poses = np.array([(scan.time, scan.pose.x, scan.pose.y, scan.pose.yaw) for scan in scans])
    poses[:, 3] = np.unwrap(poses[:, 3])
    steps = np.gradient(poses, axis=0)
    motion = steps[:, 1:] / np.maximum(steps[:, :1], 1e-3)
    for number in range(0, len(scans), 1 + len(scans) // _MOST_SCANS):
        scan = scans[number]
        first, last = np.searchsorted(reference.time, [scan.time - slack, scan.time + slack])
        near = reference[np.arange(first, min(last, first + _MOST_A_SCAN))]
        own = sensor.model.locate(scan.geometry[:_MOST_A_SCAN])[:, :2] @ np.array([1, 1j])
        place = near.place + near.velocity * (scan.time - near.time)[:, None]
        theirs = scan.pose.to_sensor(place) @ np.array([1, 1j]) + 1e-9
        relative = (
            (near.velocity - motion[number, :2]) @ np.array([1, 1j]) * np.exp(-1j * scan.pose.yaw)
        )
        turn = relative / theirs
        rate = np.column_stack([turn.imag - motion[number, 2], turn.real * np.abs(theirs)])
        error = np.stack(
            [np.angle(theirs[:, None] * own.conj()), np.abs(theirs)[:, None] - np.abs(own)], 2
        )
        if not sensor.model.gives_position or scan.image:
            error[..., 1], rate[:, 1] = 0.0, 0.0
        stretch = near.track * 1e6 + (scan.time - scans[0].time) // _ERROR_CORRELATION_TIME
        parts.append((error.reshape(-1, 2), rate.repeat(len(own), 0), stretch.repeat(len(own))))
    return _Pairs(*map(np.concatenate, zip(*parts, strict=True)))


def offsets(sensor: Sensor, scans: list[Scan], reference: Observations) -> Offsets | None:
    """Find the offsets with no prior association. None if the sensors see too little in common."""
    if len(scans) < ENOUGH or len(reference.hits) < ENOUGH:
        return None
    pairs = _pairs(sensor, scans, reference.hits, reference.period / 2)
    own = sensor.settings
    widths = np.array(
        [max(own.angle_noise, 0.02), 2 * max(own.noise, reference.sensor.settings.noise)]
    )
    reach = _WEIGHTLESS * widths[1] + _LAGS[-1] * np.abs(pairs.rate[:, 1])
    pairs = pairs.where(np.abs(pairs.error[:, 1]) < reach)

    def errors(yaw: float, lag: float) -> Array:
        error = pairs.error + lag * pairs.rate
        return np.column_stack([wrap_angle(error[:, 0] - yaw), error[:, 1]])

    def weights(yaw: float, lag: float) -> Array:
        return np.exp(-0.5 * ((errors(yaw, lag) / widths) ** 2).sum(axis=1))

    peaks = []
    for lag in _LAGS:
        azimuth, distance = errors(0.0, lag).T
        weight = np.exp(-0.5 * (distance / widths[1]) ** 2)
        counts = np.histogram(azimuth, _BINS, (-np.pi, np.pi), weights=weight)[0]
        smooth = _smoothed_circularly(counts, widths[0] * _BINS / (2 * np.pi))
        peaks.append((smooth.max(), (smooth.argmax() + 0.5) * 2 * np.pi / _BINS - np.pi, lag))
    found, as_configured = np.array(max(peaks)[1:]), weights(0.0, 0.0).sum()
    pairs = pairs.where(np.abs(errors(*found) / widths).max(axis=1) < _WEIGHTLESS)

    # Reweighted least squares. The ridge keeps the lag at 0 if nothing moves.
    slopes = (
        np.stack([np.array([1.0, 0.0]) + 0 * pairs.rate, -pairs.rate], axis=2) / widths[:, None]
    )
    for _ in range(20):
        weight = weights(*found)
        information = np.einsum("p,pki,pkj->ij", weight, slopes, slopes) + np.diag([1e-6, 100.0])
        pull = np.einsum("p,pki,pk->i", weight, slopes, errors(*found) / widths)
        found += np.linalg.solve(information, pull - (0.0, 100.0 * found[1]))
    stretches = len(np.unique(pairs.stretch[weight > 0.3]))
    if weight.sum() < ENOUGH or stretches < 5:
        return None
    standard_error = np.sqrt(np.diag(np.linalg.inv(information)) * weight.sum() / stretches)
    yaw, lag = found * (np.abs(found) > np.maximum((_LEAST_YAW, _LEAST_LAG), 3 * standard_error))
    # A large yaw offset can match objects by chance, so it must improve the fit far more.
    needed = _CLEARLY_BETTER if abs(yaw) < 5 * widths[0] else 3.0
    if weights(yaw, lag).sum() < needed * as_configured:
        return Offsets(0.0, 0.0)
    return Offsets(float(wrap_angle(yaw)), float(lag))


def _smoothed_circularly(counts: Array, spread: float) -> Array:
    """A histogram of angles, blurred by a Gaussian whose standard deviation is `spread` bins."""
    reach = round(4 * spread)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)
    return np.convolve(np.pad(counts, reach, "wrap"), kernel / kernel.sum(), "valid")
