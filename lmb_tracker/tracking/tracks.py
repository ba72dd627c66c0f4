"""The tracks reported for one window."""

from typing import NamedTuple

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.kernels.prediction import predict_covariance
from lmb_tracker.models.attributes.base import NEVER
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.heading import Heading
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.table import Attributes
from lmb_tracker.models.attributes.travel import Travel
from lmb_tracker.models.motion import Motion

_HEADING_LASTS = 1.0  # s; after that, an object that moves on faces the way it goes


class Withheld(NamedTuple):
    """Tracks that explain their detections well enough to publish, but may be false alarms."""

    position: Array = np.empty((0, 2))  # (k, axes)
    causes: tuple[str, ...] = ()  # a few words for each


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
        attributes: Attributes,
        withheld: Withheld | None = None,
    ) -> None:
        self.withheld = withheld or Withheld()
        self.time = time
        self.existence = existence
        self.mean = mean
        self.covariance = covariance
        self._axes, self._attributes = axes, attributes

    def __len__(self) -> int:
        return len(self.existence)

    def __repr__(self) -> str:
        return f"Tracks(time={self.time}, ids={self.ids.tolist()})"

    @property
    def ids(self) -> Array:
        return self._attributes[Label].id.astype(np.int64)

    @property
    def position(self) -> Array:
        return self.mean[:, : self._axes]

    @property
    def velocity(self) -> Array:
        return self.mean[:, self._axes : 2 * self._axes]

    @property
    def yaw(self) -> Array:
        """Each one's heading: a detector's, or else the direction in which it last travelled."""
        heading, course, arrival = self._attributes[Heading], self.velocity, NEVER
        if Travel in self._attributes:
            course, arrival = self._attributes[Travel].course, self._attributes[Travel].arrival
        yaw = np.arctan2(course[:, 1], course[:, 0])
        has_heading = heading.detected_at > np.maximum(arrival - _HEADING_LASTS, NEVER)
        return np.where(has_heading, heading.yaw(), yaw) if np.count_nonzero(has_heading) else yaw

    @property
    def birth_time(self) -> Array:
        return self._attributes[Label].birth_time.copy()

    @property
    def birth_index(self) -> Array:
        return self._attributes[Label].birth_index.astype(np.intp)

    @property
    def size(self) -> Array:
        """Length, width and height (n, 3); 0 where no sensor has measured it."""
        size, attributes = self._attributes[Size].metres, self._attributes
        if Extent in attributes and np.count_nonzero(attributes[Extent].weight):
            return attributes[Extent].filling(size, self.yaw)
        return size.copy()

    @property
    def classes(self) -> list[dict[str, float]]:
        """The probability of each class, likeliest first."""
        return self._attributes[Classification].probabilities()

    @property
    def sensors(self) -> list[tuple[str, ...]]:
        """The sensors that last saw each track."""
        return self._attributes[Sightings].last_seen_by(tuple(self._attributes.settings.sensors))


def stacked(outputs: list[Tracks]) -> Tracks:
    """The tracks of several windows as one table, which has the last one's time."""
    first, *others = [tracks._attributes for tracks in outputs]
    return Tracks(
        outputs[-1].time,
        np.concatenate([tracks.existence for tracks in outputs]),
        np.concatenate([tracks.mean for tracks in outputs]),
        np.concatenate([tracks.covariance for tracks in outputs]),
        outputs[-1]._axes,
        first.joined(*others),
    )


def predicted(tracks: Tracks, motion: Motion, time: float) -> Tracks:
    mean, transition = motion.step(tracks.mean, time - tracks.time)
    covariance = predict_covariance(tracks.covariance, transition, motion.noise(time - tracks.time))
    return Tracks(
        time, tracks.existence, mean, covariance, motion.axes, tracks._attributes, tracks.withheld
    )
