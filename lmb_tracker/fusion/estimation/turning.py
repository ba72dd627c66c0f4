"""Estimate a sensor's time offset from its own rotation. This needs no other sensor.

A scan stamped wrongly by dt is rotated by dt times the yaw rate, so the world seems to swing
whenever the yaw rate changes.
"""

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations, triples

_LAGS, _NO_LAG = np.linspace(-0.5, 0.5, 201), 100
_MOST_ROWS = 2000
_BASELINE = 0.3  # s on each side
_LEAST_LAG = 0.01  # s
# An offset must cut the swing to this share. Someone whom the robot turns to follow swings too,
# but no offset removes that.
_CLEARLY_BETTER = 0.7


def time_offset(seen: Observations) -> float:
    """The correction to add to the sensor's stamps; 0 where the data shows nothing wrong."""
    hits = seen.hits
    rows = np.array(triples(hits, max(round(_BASELINE / seen.period), 1), seen.period))
    if rows.shape[1] < 2 * ENOUGH:
        return 0.0
    rows = rows[:, hits.time[rows[1]].argsort()[:: 1 + rows.shape[1] // _MOST_ROWS]]
    times, first = np.unique([scan.time for scan in seen.scans], return_index=True)
    yaws = np.unwrap([seen.scans[number].pose.yaw for number in first])
    turn_rate = np.interp(hits.time, times, np.gradient(yaws, times))[rows]
    place, sight = (hits.place @ np.array([1, 1j]))[rows], hits.sight[rows[1]]
    share = (hits.time[rows[1]] - hits.time[rows[0]]) / np.ptp(hits.time[rows], axis=0)
    stands = np.outer([-1, 0, 1], np.ones(len(share)))
    goes_straight = np.array([share - 1, np.ones(len(share)), -share])
    remains, lag = min(
        _fit(((weights * place).sum(axis=0) / sight).imag, (weights * turn_rate).sum(axis=0))
        for weights in (stands, goes_straight)
    )
    return lag if remains < _CLEARLY_BETTER and _LEAST_LAG < abs(lag) < _LAGS[-1] else 0.0


def _fit(swing: Array, change: Array) -> tuple[float, float]:
    """The share of the swing that the best lag leaves, cross-validated on halves, and that lag."""
    telling = np.abs(change) >= np.median(np.abs(change))
    left = np.abs(swing[telling] + np.outer(_LAGS, change[telling])) + 1e-6
    first, second = (np.median(half, axis=1) for half in np.array_split(left, 2, axis=1))
    remains = max(first[second.argmin()] / first[_NO_LAG], second[first.argmin()] / second[_NO_LAG])
    return float(remains), float(_LAGS[np.median(left, axis=1).argmin()])
