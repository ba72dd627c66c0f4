"""`Tracker.step` gives the tracks that `replay` does."""

import csv

import numpy as np
import pytest
import yaml
from paths import Bend
from rigs import Person, Rig, Sensor

from lmb_tracker import CameraBoxes, Detections, Tracker
from lmb_tracker.recordings.tracks_csv import tracks_writer
from support.command import command

PEOPLE = Person(Bend(5 - 2j, 1.3, 0.6, 0.0), 16), Person(Bend(8 + 3j, 2.0, 0.5, 1.0), 6)
SENSORS = {
    "radar": Sensor("radar", 0),
    "lidar": Sensor("lidar", 1, hz=5, yaw=0.2),
    "camera": Sensor("camera", 2, view=1.3),
}
RIG = Rig(SENSORS, PEOPLE, seed=0, duration=4.0, origin=30 - 20j, yaw=1.0)
_LENS = ("fx", "fy", "cx", "cy", "image_width", "image_height")


def rows_of(scan):
    """As a detections file has them. A scan that saw nothing has one row."""
    if isinstance(scan, CameraBoxes):
        shared = dict(zip(_LENS, (*scan.intrinsics, *scan.image_size), strict=True))
        fields = {"left top right bottom": scan.edges}
    else:
        shared = {}
        fields = {"x y z": scan.points, "range_rate": scan.range_rate}
        fields["length width height"] = scan.size
    columns = {
        name: column.tolist()
        for names, values in (fields | {"score": scan.score, "class": scan.classes}).items()
        if values is not None and len(values)
        for name, column in zip(names.split(), np.reshape(values, (len(values), -1)).T, strict=True)
    }
    rows = zip(*columns.values(), strict=True)
    return [shared | dict(zip(columns, row, strict=True)) for row in rows] or [shared]


def read(path):
    rows = csv.DictReader(path.read_text().splitlines())
    return [row for row in rows if float(row["time"]) <= RIG.duration]


def stepped(rig, windows, folder):
    tracker = Tracker(rig.configuration())
    with tracks_writer(folder / "stepped.csv") as write:
        for window in windows:
            write(tracker.step(*window))
    return read(folder / "stepped.csv")


def replayed(rig, windows, folder):
    placing = ("sensor_x", "sensor_y", "sensor_z", "sensor_roll", "sensor_pitch", "sensor_yaw")
    rows = [
        {"time": time, "sensor": name} | dict(zip(placing, poses[name], strict=True)) | row
        for time, scans, poses in windows
        for name, scan in scans.items()
        for row in rows_of(scan)
    ]
    with (source := folder / "detections.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
        writer.writeheader()
        writer.writerows(rows)
    (config := folder / "rig.yaml").write_text(yaml.safe_dump(rig.configuration(), sort_keys=False))
    command("replay", source, "--config", config, "--out", folder / "replayed.csv")
    return read(folder / "replayed.csv")


def windows_of(rig, speed=0.0, pitch=0.0):
    def poses_at(time):
        return {
            name: (x + speed * time, y, z, 0.0, pitch * (name == "camera"), yaw)
            for name, (x, y, z, yaw) in rig.poses().items()
        }

    return [(time, scans, poses_at(time)) for time, scans in rig.windows()]


@pytest.mark.parametrize(
    ("parameters", "placing"),
    [
        ({}, {}),
        ({"filter.variant": "ic"}, {}),
        ({"sensors.radar.cluster_radius": 0.0}, {}),
        ({"sensors.radar.yaw_offset": 0.03, "sensors.camera.yaw_offset": -0.02}, {}),
        ({"sensors.lidar.min_score": 0.85}, {}),
        ({"sensors.lidar.classes": ["car"]}, {}),
        ({"sensors.camera.range_from": "none"}, {}),
        ({}, {"speed": 0.5}),
        ({}, {"pitch": 0.01}),
    ],
)
@pytest.mark.filterwarnings("ignore::lmb_tracker.InputWarning")
def test_step_gives_the_tracks_of_replay(tmp_path, parameters, placing):
    rig = RIG.with_parameters(parameters)
    windows = windows_of(rig, **placing)
    ours, theirs = stepped(rig, windows, tmp_path), replayed(rig, windows, tmp_path)
    assert len(ours) == len(theirs) > 60
    for name in ours[0]:
        one, other = ([row[name] for row in rows] for rows in (ours, theirs))
        if name in ("class", "sensors"):
            assert one == other
        else:
            numbers = ([float(cell or "nan") for cell in cells] for cells in (one, other))
            np.testing.assert_allclose(*numbers, atol=1e-5, err_msg=name)
    heights = [float(row["height"]) for row in ours if row["class"] == "person"]
    assert np.median(heights) == pytest.approx(1.7, abs=0.2)
    if parameters or placing:  # Or both might ignore it.
        assert ours != stepped(RIG, windows_of(RIG), tmp_path)


def test_a_plain_array_gives_the_tracks_of_the_same_points_as_detections():
    plain, typed = (Tracker({"sensors.a.noise": 0.2}) for _ in range(2))
    random, poses = np.random.default_rng(0), {"a": (3.0, -1.0, 0.7)}
    for time in np.arange(1, 31) / 10:
        points = random.normal([[time, 2], [5, -time]], 0.1)
        one = plain.step(time, {"a": points}, poses)
        other = typed.step(time, {"a": Detections(points)}, poses)
        np.testing.assert_allclose(one.mean, other.mean, atol=1e-9)
    assert one.ids.tolist() == other.ids.tolist() == [1, 2]
