"""The `simulator` executable: publishes the demo scene as real messages."""

import math
import time

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.parameters.rule import Rule
from lmb_tracker.ros import topics
from lmb_tracker.ros.process import Process
from lmb_tracker.ros.sources.filling import filled
from lmb_tracker.ros.sources.pacing import Pacing
from lmb_tracker.simulation.robot_scene import TOPICS, RobotScene

_SIMULATED_START = 1000.0


def simulator(process: Process) -> None:
    seed = process.arguments.take("seed", Rule(0, "", low=0, high=2**31))
    for key, value in process.arguments.values.items():
        raise ParameterError(
            f"parameter {key} (set to {value!r}) is unknown; the simulator has seed"
        )
    node = process.node("simulator", has_clock=False, start_parameter_services=False)
    publishers = {
        topic: topics.publisher(
            node, message_type, topic, topics.qos(10, latched=topic == "/tf_static")
        )
        for topic, message_type in TOPICS.items()
    }
    start = _SIMULATED_START if process.use_sim_time else math.ceil(time.time())
    pacing = Pacing(process, node, start)
    for event in RobotScene(seed, start).events():
        publisher = publishers[event.topic]
        message = filled(publisher.msg_type(), event.message)
        if not pacing.wait_until(event.sent):
            return
        publisher.publish(message)
