"""One sensor's hits and misses of each confirmed track, scan by scan."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array, wrap_angle
from lmb_tracker.common.records import rows_of
from lmb_tracker.filters.prior import Prior
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.evidence import Look
from lmb_tracker.models.scan import Scan
from lmb_tracker.models.sensor import Sensor

ENOUGH = 30  # samples
_MOST_TRACKS = 200
_LONGEST_TAIL = 2.0  # cap on `spread`, as a multiple of `usual`
_LASTS, _LEAST_HITS = 0.8, 4  # the seconds and detections that make a track "lasting"


class Observation(NamedTuple):
    """A scan, and a row for each confirmed track that was predicted to its time."""

    number: int  # the scan's index among this sensor's
    scan: Scan
    key: Array  # the track's label, packed into one number
    is_published: Array
    profile: Array
    match: Array
    share: Array  # the track's exposure, which multiplies the detection probability
    mean: Array
    predicted: Array
    variance: Array  # of each predicted quantity
    taken: Array  # the detections of all confirmed tracks, even those beyond _MOST_TRACKS

    @classmethod
    def of(cls, number: int, prior: Prior, look: Look) -> "Observation":
        density, known, label = prior.density, prior.attributes, prior.attributes[Label]
        scan, sensor, match = look.scan, look.sensor, look.match
        confirmed = (density.log_odds > 0).nonzero()[0]
        rows, taken = confirmed[:_MOST_TRACKS], match[confirmed]
        mean, covariance = density.mean.take(rows, 0), density.covariance.take(rows, 0)
        _, predicted, jacobian = sensor.linearise(mean, scan, prior.offset(scan))
        return cls(
            number,
            scan,
            np.rint(label.birth_time[rows] % 1e6 * 1e3) * 1e6 + label.birth_index[rows],
            label.id[rows] > 0,
            known[Classification].profiles()[rows] if Classification in known else 0 * rows,
            match[rows],
            look.exposure[rows],
            mean,
            predicted[:, : sensor.quantities],
            ((jacobian @ covariance) * jacobian).sum(axis=2)[:, : sensor.quantities],
            taken[taken >= 0],
        )


@dataclass
class Rows:
    """A row for each track in each scan, in order of track and then of time."""

    track: Array
    number: Array
    time: Array
    is_published: Array  # whether the track was ever published
    profile: Array
    share: Array
    origin: Array  # (rows, 3): the sensor's x, y and yaw
    ego: Array  # (rows, 2): the sensor's velocity, as used to compensate the Doppler
    velocity: Array  # (rows, 2): the track's
    variance: Array  # (rows, k)
    # The fields after `is_hit` are valid only where it is true.
    is_hit: Array
    detection: Array  # the detection's row in its scan
    innovation: Array  # (rows, k)
    noise: Array  # (rows, k): the variances that the filter assumed
    reported: Array  # (rows, k): the variances that came with the detection, or 0
    place: Array  # (rows, 2) in the fixed frame
    doppler: Array  # or NaN
    credit: Array  # see `credit_of`

    def __len__(self) -> int:
        return len(self.track)

    def __getitem__(self, rows: Array) -> "Rows":
        return rows_of(self, rows)

    @property
    def sight(self) -> Array:
        """The vector from the sensor to each detection, as a complex number."""
        return (self.place - self.origin[:, :2]) @ np.array([1, 1j]) + 1e-9


class Observations:
    def __init__(self, sensor: Sensor, each: list[Observation]) -> None:
        """`each` must not be empty."""
        self.sensor, self.each = sensor, each
        rows = self._rows()
        _, rows.track = np.unique(rows.track, return_inverse=True)
        self.rows = rows = rows[np.lexsort((rows.time, rows.track))]
        rows.is_published = np.bincount(rows.track, rows.is_published)[rows.track] > 0

    def _rows(self) -> Rows:
        each, axes, k = self.each, self.sensor.motion.axes, self.sensor.quantities
        key, is_published, profile, match, share, mean, predicted, variance = map(
            np.concatenate, list(zip(*each, strict=True))[2:-1]
        )
        of_scans = [
            (number, scan.time, scan.pose.x, scan.pose.y, scan.pose.yaw, *scan.ego_velocity)
            for number, scan, *_ in each
        ]
        scans = np.repeat(of_scans, [len(one.key) for one in each], axis=0)
        is_hit, found = match >= 0, np.tile([*[1.0] * 3 * k, 0, 0, np.nan, 0], (len(key), 1))
        found[is_hit] = np.concatenate(list(map(self._detections, each)))
        innovation, angles = (found[:, :k] - predicted) * is_hit[:, None], self.sensor.model.angles
        innovation[:, list(angles)] = wrap_angle(innovation[:, list(angles)])
        return Rows(
            track=key,
            number=scans[:, 0].astype(int),
            time=scans[:, 1],
            is_published=is_published,
            profile=profile,
            share=share,
            origin=scans[:, 2:5],
            ego=scans[:, 5:],
            velocity=mean[:, axes : axes + 2],
            variance=variance,
            is_hit=is_hit,
            detection=match,
            innovation=innovation,
            noise=found[:, k : 2 * k],
            reported=found[:, 2 * k : 3 * k],
            place=found[:, -4:-2],
            doppler=found[:, -2],
            credit=found[:, -1],
        )

    def _detections(self, one: Observation) -> Array:
        """A row per associated detection: values, noise, reported noise, place, Doppler, credit."""
        scan, k, taken = one.scan, self.sensor.quantities, one.match[one.match >= 0]
        found = np.zeros((len(taken), 3 * k + 4))
        if len(taken):
            values, noise = scan.values.take(taken, 0), self.sensor.noise(scan).diagonal(0, 1, 2)
            found[:, :k] = values[:, :k]
            found[:, k : 2 * k] = noise[taken, :k] if len(noise) > 1 else noise[:, :k]
            if scan.reported_noise is not None:
                found[:, 2 * k : 3 * k] = scan.reported_noise.diagonal(0, 1, 2)[taken, :k]
            found[:, -4:-2] = scan.pose.to_world(self.sensor.model.locate(values[:, :k]))[:, :2]
            found[:, -2] = values[:, -1] if scan.has_doppler else np.nan
            found[:, -1] = self.credit_of(scan)[taken]
        return found

    def credit_of(self, scan: Scan) -> Array:
        """The factor, from 0 to 1, by which the filter discounts each detection for its score."""
        odds = self.sensor.score_odds(scan)
        return np.ones(len(scan.values)) if odds is None else np.exp(2 * np.minimum(odds, 0.0))

    @cached_property
    def scans(self) -> list[Scan]:
        return [one.scan for one in self.each]

    @cached_property
    def period(self) -> float:
        return period_of(self.scans)

    @cached_property
    def lasts(self) -> Array:
        """For each row, whether this sensor followed its track for a while."""
        hits = np.bincount(self.rows.track, self.rows.is_hit)
        first, last = np.full(len(hits), np.inf), np.full(len(hits), -np.inf)
        seen = self.rows.track[self.rows.is_hit], self.rows.time[self.rows.is_hit]
        np.minimum.at(first, *seen)
        np.maximum.at(last, *seen)
        is_long = last - first > _LASTS - 1.5 * self.period  # Scans may come in a burst.
        return (is_long & (hits >= max(_LEAST_HITS, _LASTS / self.period)))[self.rows.track]

    @cached_property
    def hits(self) -> Rows:
        """The detections of tracks that lasted and were published."""
        return self.rows[self.lasts & self.rows.is_published & self.rows.is_hit]


def triples(hits: Rows, step: int, period: float) -> tuple[Array, Array, Array]:
    """Indices (before, middle, after) of hits `step` rows apart in one track, with no long gap."""
    before = np.arange(max(len(hits) - 2 * step, 0))
    after = before + 2 * step
    span = hits.time[after] - hits.time[before]
    before = before[
        (hits.track[before] == hits.track[after]) & (span > 0) & (span < 3.1 * step * period)
    ]
    return before, before + step, before + 2 * step


def period_of(scans: Sequence[Scan]) -> float:
    intervals = np.diff([scan.time for scan in scans])
    return max(float(np.median(intervals)), 1e-3) if len(intervals) else 0.1


def usual(errors: Array) -> float:
    """A robust standard deviation, from the median absolute error."""
    return float(np.median(np.abs(errors))) / 0.6745


def spread(errors: Array) -> float:
    """A standard deviation that covers heavy tails, yet ignores outliers.

    It is capped, as a wider gate admits more wrong detections and would widen it every round.
    """
    return min(float(np.percentile(np.abs(errors), 95)) / 1.96, _LONGEST_TAIL * usual(errors))
