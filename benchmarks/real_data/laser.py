"""Leigh et al.'s laser scans of people: a robot that follows someone outdoors, with no odometry,
and a wheelchair in corridors.

A case is a site and what the tracker gets: the `scan` itself, or `people` from a plain detector.
"""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import legs
import numpy as np
from bags import Recording, header, seconds, xyz, yawed
from clear_mot import Objects, Step, clear_mot
from clones import Repository
from outputs import Output
from rosbags.highlevel import AnyReader
from scipy.spatial.distance import cdist

from lmb_tracker.common.arrays import Array

LEIGH = Repository("angusleigh/leg_tracker_benchmarks", "04b61eae60fab88c72ef4cebecf24b1998cba58b")
GATE, SECTOR = 0.75, np.radians([-80, 12])  # The benchmark's own. Indoors it labels that sector.
DOUBLE = 1.0  # m; outdoors one person is labelled, so only a track this near them can be false
LATENCY = 0.03
_FILES = {"outdoor": "person_following_outdoor_1", "corridor": "general_tracking_moving_1"}
_MOST_SCANS = {"outdoor": 2400, "corridor": np.inf}


@dataclass
class Sweep:
    """Places are complex numbers here, so that a product turns them."""

    time: float
    message: Any
    labels: dict[int, complex] = field(default_factory=dict)  # by id, in the laser's frame
    origin: complex = 0j  # of the laser, in odom
    yaw: float = 0.0


def _planar(transform: Any) -> tuple[float, float, float]:
    shift, turn = transform.translation, transform.rotation
    return shift.x, shift.y, 2 * np.arctan2(turn.z, turn.w)


def _messages(site: str) -> Iterator[tuple[str, Any]]:
    name = f"{_FILES[site]}.bag"
    archive = zipfile.ZipFile(io.BytesIO(LEIGH.read(f"benchmark_rosbags/annotated/{name}.zip")))
    with (
        tempfile.TemporaryDirectory() as folder,
        AnyReader([Path(archive.extract(name, folder))]) as bag,
    ):
        used = [one for one in bag.connections if one.topic.startswith(("/scan", "/tf", "/ground"))]
        for connection, _, data in bag.messages(used):
            yield connection.topic, bag.deserialize(data, connection.msgtype)


@cache
def _sweeps(site: str) -> list[Sweep]:
    sweeps: list[Sweep] = []
    odometry, mounting = [], (0.0, 0.0, 0.0)
    for topic, message in _messages(site):
        if topic == "/tf":
            for link in message.transforms:
                if link.child_frame_id == "/base_link":
                    odometry.append((seconds(link.header), *_planar(link.transform)))
                elif link.child_frame_id == "left_laser":
                    mounting = _planar(link.transform)
        elif not topic.startswith("/scan"):  # Labels follow their scan.
            at = message.pose.position
            sweeps[-1].labels[message.id] = complex(at.x, at.y)
        elif len(sweeps) < _MOST_SCANS[site]:
            sweeps.append(Sweep(seconds(message.header), message))
        else:
            break
    if odometry:
        _place(sweeps, np.array(odometry), mounting)
    return sweeps


def _place(sweeps: list[Sweep], odometry: Array, mounting: tuple[float, float, float]) -> None:
    times, x, y, yaws = odometry.T
    path, yaws = x + 1j * y, np.unwrap(yaws)
    for sweep in sweeps:
        yaw = np.interp(sweep.time, times, yaws)
        sweep.origin = np.interp(sweep.time, times, path) + complex(*mounting[:2]) * np.exp(
            1j * yaw
        )
        sweep.yaw = yaw + mounting[2]


def record(case: str) -> Recording:
    (site, form), recording = case.split("-"), Recording()
    for sweep in _sweeps(site):
        if site == "corridor":
            shift = sweep.origin.real, sweep.origin.imag, 0
            recording.transform(sweep.time, "odom", "laser", shift, yawed(sweep.yaw))
        head, arrival = {"header": header(sweep.time, "laser")}, sweep.time + LATENCY
        if form == "scan":
            values = vars(sweep.message) | head | {"intensities": []}
            recording.add("/scan", "sensor_msgs/msg/LaserScan", arrival, values)
        else:
            people = legs.people(sweep.message)
            poses = [{"position": xyz(place), "orientation": {"w": 1.0}} for place in people]
            values = head | {"poses": poses}
            recording.add("/laser/poses", "geometry_msgs/msg/PoseArray", arrival, values)
    return recording


def _in_sector(places: Array, sweep: Sweep) -> Array:
    angles = np.angle((places @ [1, 1j] - sweep.origin) * np.exp(-1j * sweep.yaw))
    return (angles > SECTOR[0]) & (angles < SECTOR[1])


def _steps(site: str, output: Output) -> Iterator[Step]:
    for sweep in _sweeps(site):
        labelled = sweep.origin + np.array(list(sweep.labels.values())) * np.exp(1j * sweep.yaw)
        real = np.column_stack([labelled.real, labelled.imag])
        ids, places = output.at(sweep.time, 0.07)
        if site == "outdoor":
            counts = np.ones(len(real), bool), (cdist(places, real) < DOUBLE).any(axis=1)
        else:
            counts = _in_sector(real, sweep), _in_sector(places, sweep)
        yield Objects(list(sweep.labels), real, counts[0]), Objects(ids, places, counts[1])


def score(outputs: dict[str, Output]) -> dict[str, float]:
    ((case, output),) = outputs.items()
    return clear_mot(_steps(case.split("-")[0], output), GATE)
