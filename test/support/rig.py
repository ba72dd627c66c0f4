"""Run the real executables, and talk to them over DDS on loopback."""

import os
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import rclpy
import yaml
from ament_index_python.packages import get_package_prefix
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from lmb_tracker.messages.inputs.dispatch import seconds
from lmb_tracker.messages.outputs.cdr import stamp
from lmb_tracker.ros import topics
from support.domains import reserve_domain

PROGRAMS = Path(get_package_prefix("lmb_tracker"), "lib", "lmb_tracker")
_PATIENCE = 30.0  # s, on a machine with a core to spare
_CLOCK_REPEATS = 0.1  # s; for programs that start after it was set


def patience():
    """How long to wait for what should come at once. Tests side by side get a share of a core."""
    return _PATIENCE * max(1.0, os.getloadavg()[0] / len(os.sched_getaffinity(0)))


class Program:
    def __init__(self, command, log, environment):
        self._log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(
                command, stdout=output, stderr=subprocess.STDOUT, env=environment
            )

    @property
    def log(self):
        return self._log.read_text()

    def wait(self, lasts=0.0):
        """The exit status of a program that ends by itself, after about so many seconds."""
        return self.process.wait(lasts + patience())

    def stop(self, number=signal.SIGINT):
        self.process.send_signal(number)
        try:
            return self.process.wait(patience())
        finally:
            self.process.kill()


class Rig:
    """Time is simulated unless `simulated` is false: it stands at `now` until `tick` moves it."""

    def __init__(self, folder, simulated=True):
        self.folder, self.simulated, self.now = folder, simulated, 1000.0
        domain, self._reservation = reserve_domain()
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        self.environment = os.environ | {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(folder)}
        self._context, self._programs, self._stopping = rclpy.Context(), [], False
        rclpy.init(args=[], context=self._context, domain_id=domain)
        self.node = rclpy.create_node(
            "probe", context=self._context, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._heard = threading.Event()
        self._thread = threading.Thread(target=self._spin)
        self._diagnostics = self.collect("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        self._clock = topics.publisher(
            self.node, "rosgraph_msgs/msg/Clock", "/clock", topics.qos(10)
        )
        self._clock_lock = threading.Lock()
        self.tracks = []

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, failure, *_):
        """Every program that still runs must end cleanly on Ctrl-C."""
        running = [one for one in self._programs if one.process.poll() is None]
        with ThreadPoolExecutor() as pool:
            codes = list(pool.map(Program.stop, running))
        self._stopping = True
        self._thread.join()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)
        self._reservation.close()
        logs = "".join(one.log for one in self._programs)
        print(logs, end="")
        if not failure:
            assert not any(codes) and "Traceback" not in logs, (codes, logs)

    def _spin(self):
        sent = 0.0
        while not self._stopping:
            self._executor.spin_once(_CLOCK_REPEATS)
            self._heard.set()
            if time.monotonic() - sent > _CLOCK_REPEATS:
                sent = time.monotonic()
                self._send_clock()

    def _send_clock(self):
        if self.simulated:
            with self._clock_lock:
                message = self._clock.msg_type()
                message.clock.sec, message.clock.nanosec = stamp(self.now)
                self._clock.publish(message)

    def run(self, command):
        self._programs.append(
            Program(command, self.folder / f"{len(self._programs)}.log", self.environment)
        )
        return self._programs[-1]

    def start(self, executable, parameters=None, *arguments):
        """`parameters` is a dictionary or a file; `arguments` are more, as KEY:=VALUE."""
        command = [
            str(PROGRAMS / executable),
            "--ros-args",
            "-p",
            f"use_sim_time:={self.simulated}",
        ]
        if isinstance(parameters, dict):
            tree = {"/**": {"ros__parameters": parameters}}
            parameters = self.folder / f"{len(self._programs)}.yaml"
            parameters.write_text(yaml.safe_dump(tree))
        if parameters:
            command += ["--params-file", str(parameters)]
        return self.run(
            command
            + [word for one in arguments for word in ("-r" if one.startswith("__") else "-p", one)]
        )

    def track(self, parameters, *arguments, executable="tracker"):
        """Start it, gather its tracks, and wait until it has heard the clock."""
        self.tracks = self.tracks or self.collect("tracks", "lmb_tracker/msg/TrackArray")
        self._diagnostics.clear()
        program = self.start(executable, parameters, *arguments)
        self.wait_for(lambda: self.status("merger") and self.node.count_publishers("tracks"))
        return program

    def collect(self, topic, message_type, **qos):
        messages = []
        topics.subscription(
            self.node,
            message_type,
            topic,
            lambda one: messages.append(one),
            topics.qos(1000, **qos),
        )
        return messages

    def publisher(self, topic, message_type, matched=True, **qos):
        publisher = topics.publisher(self.node, message_type, topic, topics.qos(1000, **qos))
        if matched:
            self.wait_for(publisher.get_subscription_count)
            time.sleep(0.2)  # The other end matches a moment later.
        return publisher

    def wait_for(self, condition, meanwhile=None):
        began = time.monotonic()
        while not (result := condition()):
            assert time.monotonic() - began < patience(), f"timed out; {self._diagnostics[-1:]}"
            (meanwhile or self._doze)()
        return result

    def _doze(self):
        """Until a message comes, or for a moment."""
        self._heard.wait(0.02)
        self._heard.clear()

    def set_clock(self, now):
        self.now = round(now, 6)
        self._send_clock()

    def tick(self, interval=0.1, lag=0.45):
        """Move the clock, and wait for the tracks of `lag` seconds ago."""
        self.set_clock(self.now + interval)
        time.sleep(0.01)
        self.wait_until_output(self.now - lag)

    def wait_until_output(self, moment):
        if moment > 1000.0:
            self.wait_for(
                lambda: self.tracks and seconds(self.tracks[-1].header.stamp) > moment - 1e-4
            )

    def drive(self, steps, publish=lambda: None, **timing):
        for _ in range(steps):
            self.tick(**timing)
            publish()

    def status(self, name):
        """The newest diagnostic whose name ends so, with its values as `figures`."""
        for array in reversed(self._diagnostics[-20:]):
            for one in array.status:
                if one.name.endswith(name):
                    return Status(one)
        return None

    def wait_for_message(self, name, *phrases, **options):
        def saying_all():
            found = self.status(name)
            return found and all(phrase in found.message for phrase in phrases) and found

        return self.wait_for(saying_all, **options)

    def call(self, service, kind, request):
        client = self.node.create_client(kind, service)
        assert client.wait_for_service(patience())
        answer = client.call_async(request)
        self.wait_for(answer.done)
        return answer.result()

    def set_parameter(self, key, value, node="tracker"):
        request = SetParameters.Request(parameters=[Parameter(key, value=value).to_parameter_msg()])
        return self.call(f"{node}/set_parameters", SetParameters, request).results[0]


class Status:
    def __init__(self, status):
        self.level, self.message = status.level[0], status.message
        self.figures = {pair.key: float(pair.value) for pair in status.values}

    def __getitem__(self, key):
        return self.figures.get(key, 0.0)

    def unaccounted(self):
        """Scans that are neither used, nor dropped with a cause, nor waiting."""
        fates = ("scans used", "scans dropped", "scans waiting")
        return self["scans received"] - sum(
            n for key, n in self.figures.items() if key.startswith(fates)
        )


def positions(message):
    return [(track.pose.pose.position.x, track.pose.pose.position.y) for track in message.tracks]


def stamps(messages):
    return [seconds(message.header.stamp) for message in messages]
