"""The nodes' pipeline on one thread, fed with serialised messages."""

from rclpy.serialization import deserialize_message, serialize_message

from lmb_tracker.fusion.replay import Replay
from lmb_tracker.messages.inputs import dispatch
from lmb_tracker.parameters.validation import build_settings


class Offline(Replay):
    def __init__(self, sensors, **parameters):
        self.outputs, self.scans = [], []
        super().__init__(build_settings({"sensors": sensors, **parameters}), self._keep)
        own = self.settings.sensors
        self.converters = {name: dispatch.converter_for(name, own[name]) for name in own}
        self.set_clock(100.0)

    def _keep(self, tracks, scans):
        self.outputs.append(tracks)
        self.scans += scans

    def transform(self, message, static=False):
        dispatch.add_transforms(self.frames, message, static, self.now)

    def send(self, sensor, message):
        self.set_clock(max(self.now, dispatch.seconds(message.header.stamp)))
        data, intake = serialize_message(message), self.intakes[sensor]
        dispatch.offer(
            intake,
            self.converters[sensor],
            data,
            lambda raw: deserialize_message(raw, type(message)),
            self.now,
        )
        self.settle()

    def scan_of(self, sensor, message):
        self.send(sensor, message)
        self.finish()
        return self.scans[-1]

    def last(self):
        self.finish()
        return self.outputs[-1]
