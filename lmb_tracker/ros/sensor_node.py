"""The sensor node: one detection topic, converted and used to update the shared prior."""

import time
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from lmb_tracker.common.tally import DETECTIONS_DROPPED, RECEIVED, SCANS_DROPPED
from lmb_tracker.filters.prior import Models
from lmb_tracker.fusion.exchange import SharedPrior, Status
from lmb_tracker.fusion.sensor_side import SensorSide
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.parameters.table import Settings
from lmb_tracker.ros.clock_and_frames import ClockAndFrames
from lmb_tracker.ros.links import Uplink
from lmb_tracker.ros.sensor_input import SensorInput
from lmb_tracker.sensing.intake import Intake

_SILENT_AFTER = 3.0
_RETRY_NS, _REST_NS = 20_000_000, 3600 * 10**9
_FILTERS = {
    "outside the view": "field_of_view, min_range and max_range",
    "below min_score": "min_score",
}


class SensorNode:
    """Its callbacks share its node's one group, so they need no lock, and run beside others'."""

    def __init__(
        self,
        node: Node,
        name: str,
        settings: Settings,
        clock_and_frames: ClockAndFrames,
        merger: Uplink,
    ) -> None:
        self._name, self._clock_and_frames, self._merger = name, clock_and_frames, merger
        self._intake = Intake(name, Models(settings), clock_and_frames.frames)
        self._side = SensorSide(self._intake, merger.on_report)
        self._converter = dispatch.converter_for(name, settings.sensors[name])
        self._input = SensorInput(
            node, name, self._converter, settings.limits.queue, self._intake.tally, self._on_message
        )
        self._jumps = clock_and_frames.jumps
        self._heard = self._reported = time.monotonic()
        self._interval = self._latency = self._rate = self._detections = 0.0
        self._counted = self._intake.tally.counts.copy()
        self.on_status: Callable[[Status], None] = merger.on_status

        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._wake = node.create_guard_condition(self._serve)
        self._retry = node.create_timer(_REST_NS / 1e9, self._serve, clock=steady)
        self._retry_period = _REST_NS
        node.create_timer(1.0, self._send_status, clock=steady)
        clock_and_frames.listen_to_frames(self._on_frames)
        merger.listen(self._on_shared_prior)

    def _on_shared_prior(self, shared_prior: SharedPrior) -> None:
        self._side.shared_prior, self._intake.models = shared_prior, shared_prior.prior.models
        if self._side.can_update():
            self._wake.trigger()

    def _on_frames(self) -> None:
        if self._intake.waiting:
            self._wake.trigger()

    def _now(self) -> float:
        now = self._clock_and_frames.now()
        if self._jumps != self._clock_and_frames.jumps:
            self._jumps = self._clock_and_frames.jumps
            self._intake.reset()
            self._side.reset()
        return now

    def _on_message(self, data: bytes) -> None:
        now, heard = self._now(), time.monotonic()
        self._interval, self._heard = min(heard - self._heard, 20.0), heard
        if reading := dispatch.offer(
            self._intake,
            self._converter,
            data,
            self._input.deserialise,
            now,
            self._clock_and_frames.frames,
        ):
            self._latency = now - reading.time
        self._serve()

    def _serve(self) -> None:
        self._side.serve(self._intake.ready(self._now()))
        # Slowed, never cancelled: rclpy raises if a timer that it has dispatched is cancelled.
        period = _RETRY_NS if self._intake.waiting else _REST_NS
        if self._retry_period != period:
            self._retry.timer_period_ns = self._retry_period = period
            self._retry.reset()

    def _send_status(self) -> None:
        self._now()  # A simulated clock moves only when it is read.
        tally, moment = self._intake.tally, time.monotonic()
        new, self._counted = tally.counts - self._counted, tally.counts.copy()
        self._rate, self._reported = new[RECEIVED] / (moment - self._reported), moment
        if new[RECEIVED]:
            self._detections = new["detections received"] / new[RECEIVED]
        for cause, keys in _FILTERS.items():
            if new[DETECTIONS_DROPPED + cause] >= 5 and not new["detections kept"]:
                advice = f"every detection is {cause}; check sensors.{self._name}.{keys}"
                tally.count("seconds with every detection dropped", advice=advice)
        problem = self._input.check(moment - self._heard > _SILENT_AFTER + 2 * self._interval)
        if new[SCANS_DROPPED + "no transform"]:
            problem = problem or self._clock_and_frames.static_fault()
        figures = {
            "rate (Hz)": self._rate,
            "latency (ms)": 1e3 * self._latency,
            "detections a scan": self._detections,
            "update time (ms)": 1e3 * self._side.update_seconds,
            "scans waiting for tf": self._intake.waiting,
        }
        whole = tally + self._clock_and_frames.frames.tally
        if not self._input.has_long_lacked_info:  # A first scan often comes before CameraInfo.
            whole.advice.pop(SCANS_DROPPED + dispatch.NO_CAMERA_INFO, None)
        self.on_status(
            Status(
                self._name,
                dict(whole.counts),
                whole.advice,
                figures,
                self._merger.problem() or problem,
            )
        )
