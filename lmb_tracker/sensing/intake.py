"""One sensor's input: check each stamp, wait for the transform, and prepare the scan."""

import math
from collections import deque

import numpy as np

from lmb_tracker.common.arrays import Array
from lmb_tracker.common.errors import InputError
from lmb_tracker.common.tally import RECEIVED, Tally
from lmb_tracker.filters.prior import SAME_TIME, Models
from lmb_tracker.models.scan import Pose, Scan
from lmb_tracker.sensing.detections import Detections, moved
from lmb_tracker.sensing.frames import FrameHistory, NoPathError
from lmb_tracker.sensing.preparation import Preparation
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.sensing.sweep import Sweep, deskewed

_STAMPS_REMEMBERED = 2000
_ANOTHER_CLOCK = 60.0


class Intake:
    def __init__(self, name: str, models: Models, frames: FrameHistory) -> None:
        self.name, self.models = name, models
        self.tally = Tally()
        self._frames = frames
        self._preparation = Preparation(name, self.tally)
        self._waiting: deque[tuple[Reading, float]] = deque()
        self._stamps: dict[float, None] = {}

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def refuse(self, cause: str, advice: str) -> None:
        """Count a message that could not be read."""
        self.tally.count(RECEIVED)
        self.tally.drop_scans(cause, advice)

    def offer(self, reading: Reading, now: float) -> None:
        settings = self.models.settings
        own = settings.sensors[self.name]
        self.tally.count(RECEIVED)
        if not own.enabled:
            return self.tally.drop_scans("disabled")
        if own.stamp == "arrival":
            reading.time = now
        elif fault := self._stamp_fault(reading.time, now):
            return self.tally.drop_scans(*fault)
        else:
            reading.time += _duration(reading) / 2  # A sweep is stamped at its start.
        reading.time += own.time_offset
        reading.frame = (own.frame or reading.frame).lstrip("/")
        self._waiting.append((reading, now))
        if len(self._waiting) > settings.limits.queue:
            self._waiting.popleft()
            self.tally.drop_scans("queue full", "too many scans wait for tf; raise limits.queue")
        return None

    def _stamp_fault(self, time: float, now: float) -> tuple[str, str] | None:
        age, use_arrival = now - time, f"set sensors.{self.name}.stamp to arrival"
        if not abs(age) <= self.models.settings.max_age + SAME_TIME:
            apart = f"stamps are {abs(age):.4g} s {'behind' if age > 0 else 'ahead of'} the clock"
            if time == 0:
                return "zero stamp", f"its stamps are zero; fix the driver, or {use_arrival}"
            if now == 0:
                return "no clock", ""  # Usual at start-up; the merger says so if it lasts.
            if 0 < age < _ANOTHER_CLOCK:
                return "too old", (
                    f"{apart}; raise max_age and max_delay if it is that slow, or, only if its "
                    f"stamps are wrong, {use_arrival}"
                )
            return "another clock", (
                f"{apart}; for a bag or a simulator set use_sim_time, else synchronise the "
                f"clocks or {use_arrival}"
            )
        if time in self._stamps:
            return "repeated stamp", f"scans share a stamp; if they are not copies, {use_arrival}"
        self._stamps[time] = None
        if len(self._stamps) > _STAMPS_REMEMBERED:
            del self._stamps[next(iter(self._stamps))]
        return None

    def ready(self, now: float) -> list[Scan]:
        """The scans whose transform has come, or has been waited for long enough."""
        scans = []
        for _ in range(len(self._waiting)):
            reading, arrival = self._waiting.popleft()
            patient = now - arrival < self.models.settings.max_delay
            try:
                if (transform := self._sensor_transform(reading, patient)) is None:
                    self._waiting.append((reading, arrival))
                else:
                    scans.append(self._prepared(reading, transform))
            except NoPathError as error:
                advice = f"{error}; publish it, or set frame or sensors.{self.name}.frame"
                self.tally.drop_scans("no transform", advice)
            except InputError as error:
                self.tally.drop_scans("unusable", str(error))
            except Exception as error:  # A plugged-in converter may have made anything.
                self.tally.drop_scans("unusable", f"a scan could not be prepared: {error!r}")
        return scans

    def _sensor_transform(self, reading: Reading, patient: bool) -> Array | None:
        """The transform from the sensor's frame to the fixed one, or None while waiting for tf.

        If `view_frame` is set, the detections are first moved into that frame.
        """
        if reading.transform is not None:
            return reading.transform
        own_frame = self.models.settings.sensors[self.name].view_frame.lstrip("/")
        given = self._transform(reading.frame, reading.time, patient)
        if given is None or not (own_frame and isinstance(reading.content, Detections)):
            return given
        if (own := self._transform(own_frame, reading.time, patient)) is not None:
            with np.errstate(all="ignore"):
                reading.content = moved(reading.content, np.linalg.solve(own, given))
            reading.frame = own_frame
        return own

    def _transform(self, frame: str, time: float, patient: bool) -> Array | None:
        settings = self.models.settings
        try:
            transform, gap = self._frames.lookup(settings.frame, frame, time)
        except NoPathError:
            if patient:
                return None
            raise
        if abs(gap) <= SAME_TIME:
            return transform
        if gap > 0 and patient:
            return None
        path = f"from frame '{frame}' to '{settings.frame}'"
        lag = f"tf {path} is {abs(gap):.3g} s from the scan"
        if abs(gap) > settings.max_age:
            raise NoPathError(lag)
        if gap > 0:
            self.tally.count("scans placed by an old transform", advice=f"{lag}; raise max_delay")
        return transform

    def _prepared(self, reading: Reading, transform: Array) -> Scan:
        settings = self.models.settings

        def velocity() -> Array:
            if reading.transform is not None:
                return np.zeros(3) if reading.velocity is None else reading.velocity
            return self._frames.velocity(settings.frame, reading.frame, reading.time)

        with np.errstate(all="ignore"):
            if reading.transform is None:
                reading.odometry = self._odometry(reading)
                self._deskew(reading)
                if base := settings.sensors[self.name].ground_frame:
                    under, _ = self._frames.lookup(settings.frame, base, reading.time)
                    reading.base_z = under[2, 3]
            scan = self._preparation.scan(reading, transform, velocity, self.models)
        scan.odometry = reading.odometry
        return scan

    def _deskew(self, reading: Reading) -> None:
        """Undo the laser's motion during a sweep, assuming its velocity just before mid-sweep."""
        if not (
            isinstance(sweep := reading.content, Sweep) and (span := abs(_duration(reading)) / 2)
        ):
            return
        chain, fixed = self._frames.ancestry(reading.frame), self.models.settings.frame
        smooth = next((name for name in chain if name.endswith("odom")), fixed)
        end, gap = self._frames.lookup(smooth, reading.frame, reading.time)
        start, _ = self._frames.lookup(smooth, reading.frame, reading.time - max(gap, 0.0) - span)
        if not np.array_equal(start, end):
            reading.content = deskewed(sweep, np.linalg.solve(start, end), span)

    def _odometry(self, reading: Reading) -> Pose | None:
        """The odometry frame's pose in the fixed frame, if it lies between that and the sensor."""
        fixed, chain = self.models.settings.frame, self._frames.ancestry(reading.frame)
        for name in chain[: chain.index(fixed)] if fixed in chain else ():
            if name.endswith("odom"):
                transform = self._frames.lookup(fixed, name, reading.time)[0]
                x, y, z = transform[:3, 3].tolist()
                return Pose(x, y, z, math.atan2(transform[1, 0], transform[0, 0]))
        return None

    def reset(self) -> None:
        self.tally.drop_scans("reset", number=len(self._waiting))
        self._waiting.clear()
        self._stamps.clear()


def _duration(reading: Reading) -> float:
    content = reading.content
    return content.fan.duration if isinstance(content, Sweep) and content.fan else 0.0
