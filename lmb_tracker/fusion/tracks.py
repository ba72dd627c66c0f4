"""The tracks reported for one window."""

from itertools import compress

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.fusion import ledger
from lmb_tracker.kernels.prediction import predict_covariance
from lmb_tracker.models.motion import Motion

# A sensor counts as having last seen a track if it did so this soon before the latest sighting.
_RECENT = 1.0


class Tracks:
    """Arrays and lists with an entry for each track, in order of id.

    A state is x, y, vx, vy, then ax, ay or the turn rate; in 3D it is x, y, z, vx, vy, vz.
    """

    def __init__(
        self,
        time: float,
        existence: Array,
        mean: Array,
        covariance: Array,
        axes: int,
        rows: Array,
        names: ledger.Ledger,
    ) -> None:
        self.time = time
        self.existence = existence
        self.mean = mean
        self.covariance = covariance
        self._axes, self._rows, self._names = axes, rows, names

    def __len__(self) -> int:
        return len(self.existence)

    def __repr__(self) -> str:
        return f"Tracks(time={self.time}, ids={self.ids.tolist()})"

    @property
    def ids(self) -> Array:
        return self._rows[:, ledger.ID].astype(np.int64)

    @property
    def position(self) -> Array:
        return self.mean[:, : self._axes]

    @property
    def velocity(self) -> Array:
        return self.mean[:, self._axes : 2 * self._axes]

    @property
    def birth_time(self) -> Array:
        return self._rows[:, ledger.BIRTH_TIME]

    @property
    def birth_index(self) -> Array:
        return self._rows[:, ledger.BIRTH_INDEX].astype(np.int64)

    @property
    def size(self) -> Array:
        """Length, width and height (n, 3); 0 where no sensor has told."""
        return self._rows[:, ledger.SIZE]

    @property
    def classes(self) -> list[dict[str, float]]:
        """The probability of each class, likeliest first."""
        evidence = self._rows[:, ledger.CLASS_EVIDENCE]
        found: list[dict[str, float]] = [{} for _ in range(len(self))]
        track, slot = np.nonzero(evidence)
        probability = evidence[track, slot] / evidence.sum(axis=1)[track]
        number = self._rows[track, ledger.CLASS.start + slot].astype(int)
        for place in np.argsort(-probability, kind="stable").tolist():
            found[track[place]][self._names.class_names[number[place]]] = float(probability[place])
        return found

    @property
    def sensors(self) -> list[tuple[str, ...]]:
        """The sensors that last saw each track."""
        seen = self._rows[:, ledger.LAST_SEEN]
        recent = seen > seen.max(axis=1, keepdims=True) - _RECENT
        return [tuple(compress(self._names.sensors, row)) for row in recent.tolist()]


def predicted(tracks: Tracks, motion: Motion, time: float) -> Tracks:
    mean, transition = motion.step(tracks.mean, time - tracks.time)
    covariance = predict_covariance(tracks.covariance, transition, motion.noise(time - tracks.time))
    return Tracks(
        time, tracks.existence, mean, covariance, motion.axes, tracks._rows, tracks._names
    )
