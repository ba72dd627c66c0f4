"""A scene's messages, made beforehand for one lap, and published in a loop on the wall clock."""

import heapq
import itertools
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from load import restamped
from rclpy.serialization import serialize_message

from lmb_tracker.ros import topics
from lmb_tracker.ros.sources.filling import filled
from support.rig import Rig

TF = "tf2_msgs/msg/TFMessage"
LAP = 8  # s
TURN = 2 * np.pi / LAP
OPTICAL = (-0.5, 0.5, -0.5, 0.5)
FOCAL, WIDTH, HEIGHT, CAMERA_Z = 600.0, 1280, 720, 1.2


class Stream(NamedTuple):
    message_type: str
    rate: float
    fields_at: Callable[[float], dict]


class Scene:
    def __init__(self, parameters: dict, streams: dict[str, Stream], links: list[dict]) -> None:
        """`streams` are by topic, and `links` are the static transforms."""
        self.parameters, self._streams, self._links = parameters, streams, links
        self._laps = {
            topic: [
                serialize_message(filled(topics.message_class(kind)(), fields_at(step / rate)))
                for step in range(round(LAP * rate))
            ]
            for topic, (kind, rate, fields_at) in streams.items()
        }

    def connect(self, rig: Rig) -> None:
        tf = rig.publisher("/tf_static", TF, matched=False, latched=True)
        tf.publish(filled(tf.msg_type(), {"transforms": self._links}))
        self._publishers = {
            topic: rig.publisher(topic, own.message_type) for topic, own in self._streams.items()
        }

    def _events(self, topic: str, start: float) -> Iterator[tuple[float, str, bytes]]:
        lap, rate = self._laps[topic], self._streams[topic].rate
        for step in itertools.count(int(start * rate) + 1):
            data, moment = lap[step % len(lap)], step / rate
            # A TFMessage has the length of its list before its first stamp.
            skipped = 4 * (topic == "/tf")
            yield moment, topic, data[:skipped] + restamped(data[skipped:], moment)

    def send(self, seconds: float) -> None:
        start = time.time()
        for moment, topic, data in heapq.merge(*(self._events(one, start) for one in self._laps)):
            if moment > start + seconds:
                return
            time.sleep(max(moment - time.time(), 0.0))
            self._publishers[topic].publish(data)


def radar_stream(frame: str, rate: float, returns_at: Callable[[float], tuple]) -> Stream:
    """`returns_at` gives places, as complex numbers in that frame, and their range rates."""

    def cloud(moment: float) -> dict:
        places, doppler = returns_at(moment)
        points = np.c_[places.real, places.imag, np.zeros(len(places)), doppler].astype("<f4")
        names = enumerate(("x", "y", "z", "doppler"))
        return {
            "header": {"frame_id": frame},
            "fields": [{"name": name, "offset": 4 * n, "datatype": 7} for n, name in names],
            "height": 1,
            "width": len(points),
            "point_step": 16,
            "data": points.tobytes(),
        }

    return Stream("sensor_msgs/msg/PointCloud2", rate, cloud)


def camera_streams(
    name: str, rate: float, people_at: Callable[[float], np.ndarray], random: np.random.Generator
) -> dict[str, Stream]:
    """`people_at` gives places as complex numbers, whose real part is the distance ahead."""

    def boxes(moment: float) -> dict:
        detections = []
        for place in people_at(moment):
            scale, (across, down) = FOCAL / place.real, random.normal(0, 2, 2)
            u, v = WIDTH / 2 - scale * place.imag, HEIGHT / 2 + scale * (CAMERA_Z - 0.85)
            centre = {"position": {"x": float(u + across), "y": float(v + down)}}
            box = {"center": centre, "size_x": float(0.5 * scale), "size_y": float(1.7 * scale)}
            results = [{"hypothesis": {"class_id": "person", "score": 0.9}}]
            detections += [{"results": results, "bbox": box}] * bool(scale > 0 and 0 < u < WIDTH)
        return {"header": {"frame_id": f"{name}_optical"}, "detections": detections}

    k = [FOCAL, 0.0, WIDTH / 2, 0.0, FOCAL, HEIGHT / 2, 0.0, 0.0, 1.0]
    info = {"width": WIDTH, "height": HEIGHT, "k": k}
    return {
        f"{name}/detections": Stream("vision_msgs/msg/Detection2DArray", rate, boxes),
        f"{name}/camera_info": Stream("sensor_msgs/msg/CameraInfo", rate, lambda _: info),
    }
