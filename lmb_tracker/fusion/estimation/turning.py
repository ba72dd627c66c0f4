"""How late a sensor stamps, from its own turning. This needs no other sensor.

A scan that is placed with the heading of another time is turned by that time times the turn rate,
so the world seems to swing whenever the turn rate changes.
"""

import numpy as np

from lmb_tracker.fusion.estimation.observations import ENOUGH, Observations, triples

_LAGS = np.linspace(-0.5, 0.5, 201)
_BASELINE = 0.3  # s on each side
_LEAST_LAG = 0.01  # s
# Someone whom the robot turns to follow swings with it too, but no offset makes them stand still.
_CLEARLY_BETTER = 0.7


def time_offset(seen: Observations) -> float:
    """To add to its stamps; 0 where the data shows nothing wrong."""
    hits = seen.hits
    rows = np.array(triples(hits, max(round(_BASELINE / seen.period), 1), seen.period))
    if rows.shape[1] < ENOUGH:
        return 0.0
    rows = rows[:, :: 1 + rows.shape[1] // 2000]
    times, first = np.unique([scan.time for scan in seen.scans], return_index=True)
    yaws = np.unwrap([seen.scans[number].pose.yaw for number in first])
    turn_rate = np.interp(hits.time, times, np.gradient(yaws, times))[rows]
    place, sight = (hits.place @ np.array([1, 1j]))[rows], hits.sight[rows[1]]
    share = (hits.time[rows[1]] - hits.time[rows[0]]) / np.ptp(hits.time[rows], axis=0)
    stands = np.outer([-1, 0, 1], np.ones(len(share)))
    goes_straight = np.array([share - 1, np.ones(len(share)), -share])
    candidates = []
    for weights in (stands, goes_straight):
        swing, change = ((weights * place).sum(axis=0) / sight).imag, (weights * turn_rate).sum(0)
        telling = np.abs(change) >= np.median(np.abs(change))
        left = np.median(np.abs(swing[telling] + np.outer(_LAGS, change[telling])), axis=1) + 1e-6
        candidates.append((left.min() / left[len(_LAGS) // 2], float(_LAGS[left.argmin()])))
    remains, lag = min(candidates)
    return lag if remains < _CLEARLY_BETTER and _LEAST_LAG < abs(lag) < _LAGS[-1] else 0.0
