import gc
import re
import tracemalloc

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from visualization_msgs.msg import MarkerArray

from lmb_tracker.evaluation.metrics import gospa
from lmb_tracker.evaluation.scoring import Truth, newest_rows
from lmb_tracker.msg import TrackArray
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.recordings.tracks_csv import read_trajectories
from lmb_tracker.simulation import radar as simulated_radar
from lmb_tracker.simulation.robot_scene import RobotScene
from support import ROOT, messages
from support.command import command, replay_score

rosbag2 = pytest.importorskip("rosbags.rosbag2")
from lmb_tracker.recordings import bag  # noqa: E402
from lmb_tracker.recordings.message_types import known_types  # noqa: E402

SEED = 1
DEMO = ROOT / "config/demo.yaml"
SHORT = ROOT / "test/released/version_1"


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("robot")
    command("simulate", "--scene", "robot", "--seed", SEED, "--out", folder)
    return folder


@pytest.fixture(scope="module")
def walkers(tmp_path_factory):
    """Quick to track, for the tests of formats."""
    folder, random = tmp_path_factory.mktemp("walkers"), np.random.default_rng(0)
    with bag.writer(folder / "bag", {"/a": messages.POSES}) as write:
        for time in 100 + np.arange(1, 201) / 10:
            points = random.normal([[time - 100, 5 * lane] for lane in range(60)], 0.1)
            write("/a", time, serialize_message(messages.poses(time, points)))
    (folder / "c.yaml").write_text("sensors.a.noise: 0.1")
    replayed(folder / "bag", folder, folder / "tracks.csv")
    return folder


def replayed(source, walkers, out):
    return command("replay", source, "--config", walkers / "c.yaml", "--out", out)[1]


def copied(walkers, target, storage, shift=0.0, compression=None):
    copy = rosbag2.Writer(target, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        copy.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with rosbag2.Reader(walkers / "bag") as source, copy:
        new = {
            one.id: copy.add_connection(one.topic, one.msgtype, typestore=known_types())
            for one in source.connections
        }
        for connection, time, data in source.messages():
            copy.write(new[connection.id], time + round(shift * 1e9), data)
    return next(file for file in target.iterdir() if file.suffix != ".yaml")


def scored(robot, out, *changes, config=DEMO):
    return replay_score(robot / "bag", config, robot / "truth.csv", out, changes, ["--cutoff", 1])


def position_errors(robot, path):
    """By time and object, wherever a track is within 1 m."""
    tracks, truth = read_trajectories(path), Truth(read_trajectories(robot / "truth.csv"))
    errors = {}
    for time in np.unique(truth.rows.time):
        (ids, real), found = truth.at(time), tracks.position[newest_rows(tracks, time, 0.09)]
        pairs = gospa(real, found, 1.0)
        distances = np.linalg.norm(real[pairs.truth_rows] - found[pairs.track_rows], axis=1)
        errors |= {
            (time, one): far for one, far in zip(ids[pairs.truth_rows], distances, strict=True)
        }
    return errors


@pytest.mark.slow
def test_radar_plus_camera_beats_either_alone(robot, tmp_path):
    both = scored(robot, tmp_path / "t.csv")
    assert both["recall"] > 0.9 and 1 < both["nees"] < 3.5
    fused = position_errors(robot, tmp_path / "t.csv")
    for name in ("camera", "radar"):
        alone = scored(robot, tmp_path / "t.csv", f"sensors.{name}.enabled=false")
        assert both["gospa"] < alone["gospa"] and both["recall"] > alone["recall"]
        # On the people that both runs follow, as the radar alone misses those who are far.
        single = position_errors(robot, tmp_path / "t.csv")
        shared = [(fused[key], single[key]) for key in fused.keys() & single.keys()]
        with_both, with_one = np.linalg.norm(shared, axis=0)
        assert len(shared) > 800 and with_both < 0.9 * with_one


def test_sqlite_gives_the_same_tracks_as_mcap(walkers, tmp_path):
    replayed(copied(walkers, tmp_path / "b", "SQLITE3"), walkers, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == (walkers / "tracks.csv").read_text()


def test_a_recorder_on_another_clock_is_put_up_with(walkers, tmp_path):
    said = replayed(
        copied(walkers, tmp_path / "b", "MCAP", 1e9).parent, walkers, tmp_path / "t.csv"
    )
    assert "the stamps' clock is used" in said and "a: 200 scans used" in said


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize(
    ("keeps_metadata", "compression"),
    [(True, None), (False, None), (True, "FILE"), (False, "MESSAGE")],
)
def test_a_truncated_bag_gives_what_can_be_read(
    walkers, tmp_path, storage, keeps_metadata, compression
):
    file = copied(walkers, tmp_path / "b", storage, compression=compression)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    if not keeps_metadata:
        (tmp_path / "b/metadata.yaml").unlink()
    said = replayed(tmp_path / "b", walkers, tmp_path / "t.csv")
    part, whole = read_trajectories(tmp_path / "t.csv"), read_trajectories(walkers / "tracks.csv")
    assert "truncated" in said and 0.3 < len(part) / len(whole) < 0.7
    np.testing.assert_array_equal(part.position[:-120], whole.position[: len(part) - 120])


@pytest.mark.parametrize("name", ["tracks", "tracks.mcap"])
def test_a_bag_of_tracks_and_markers_is_written(walkers, tmp_path, name):
    replayed(walkers / "bag", walkers, tmp_path / name)
    with bag.opened(tmp_path / name) as written:
        arrays = [data for _, _, data in written.messages(["/tracks"])]
        *_, (_, _, markers) = written.messages(["/track_markers"])
        assert written.deserialiser("/track_markers")(markers).markers[0].ns == "body"
        count = sum(len(written.deserialiser("/tracks")(data).tracks) for data in arrays)
    assert count == len(read_trajectories(walkers / "tracks.csv"))
    assert (
        deserialize_message(arrays[-1], TrackArray).tracks
        and deserialize_message(markers, MarkerArray).markers
    )


@pytest.mark.slow
def test_init_writes_a_configuration_that_tracks(robot, tmp_path):
    command("init", robot / "bag", "--out", tmp_path / "c.yaml")
    settings = load_settings(tmp_path / "c.yaml")
    assert (settings.frame, settings.rate, settings.sensors["camera"].camera_info) == (
        "map",
        13,
        "/camera/camera_info",
    )
    assert 0.12 < settings.max_delay < 0.3 and "120 ms late" in (tmp_path / "c.yaml").read_text()
    assert scored(robot, tmp_path / "t.csv", config=tmp_path / "c.yaml")["recall"] > 0.8


def false_objects_a_scan(monkeypatch):
    """The groups of ghost and noise returns that the simulator makes, counted at their source."""
    made = []

    def noted(make):
        return lambda *arguments: made.append(make(*arguments)) or made[-1]

    for name in ("_ghosts", "_noise"):
        monkeypatch.setattr(
            simulated_radar.Radar, name, noted(getattr(simulated_radar.Radar, name))
        )
    counts, events = [], RobotScene(SEED, 0.0).events()
    while len(counts) < 300:
        if next(events).topic == "radar/scan":
            rows = np.concatenate([made.pop(0), made.pop(0)])
            distance, azimuth = rows[simulated_radar.in_view(rows), :2].T
            points = distance[:, None] * np.column_stack([np.cos(azimuth), np.sin(azimuth)])
            counts.append(connected_components(cdist(points, points) < 0.5)[0])
    return np.mean(counts)


@pytest.mark.slow
def test_evaluate_recovers_the_simulated_radar(robot, tmp_path, monkeypatch):
    text, _ = command(
        "evaluate",
        "--truth",
        robot / "truth.csv",
        "--detections",
        robot / "bag",
        "--config",
        DEMO,
        "--set",
        "sensors.radar.noise=0.5",
    )
    (tmp_path / "pasted.yaml").write_text("/**:\n  ros__parameters:\n" + text)
    assert "radar" in load_settings(tmp_path / "pasted.yaml").sensors
    # A value that would make the tracks worse is given in a comment.
    measured = dict(re.findall(r"(\w+)(?::|, measured as) ([\d.]+)", text.partition("radar:")[2]))
    keys = "noise", "angle_noise", "doppler_noise", "detection_probability", "clutter_per_scan"
    found = tuple(float(measured[key]) for key in keys)
    # Of the mean of some 15 returns: their glint, and a quarter of their spread.
    expected = np.hypot(0.035, 0.085 / 4), np.hypot(0.01, 0.022 / 4), 0.29 / 4, 0.9
    assert found[:4] == pytest.approx(expected, rel=0.2)
    # A few of those seem static, or merge with a person. More would mean that walls were counted.
    assert 0.7 < found[4] / false_objects_a_scan(monkeypatch) < 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            "sensors.radar.topic=/sonar",
            ["has no topic /sonar", "sensors.radar.topic", "/radar/scan (RadarScan)"],
        ),
        (
            "sensors.radar.type=PoseArray",
            ["is radar_msgs/msg/RadarScan, not geometry_msgs/msg/PoseArray"],
        ),
        (
            "sensors.camera.camera_info=/info",
            ["has no topic /info", "/camera/camera_info (CameraInfo)"],
        ),
        ("frame=world", ["from frame 'radar' to 'world'", "tf has base_link, camera, map, radar"]),
    ],
)
def test_what_is_missing_is_named_beside_what_was_found(tmp_path, change, words):
    _, said = command(
        "replay",
        SHORT / "robot_bag",
        "--config",
        SHORT / "config/demo.yaml",
        "--set",
        change,
        "--out",
        tmp_path / "t.csv",
        code=2,
    )
    assert all(part in said for part in words) and not list(tmp_path.iterdir())


def test_a_file_that_is_no_bag_is_refused(tmp_path):
    (tmp_path / "a.mcap").write_text("nonsense")
    assert "not a readable rosbag2 bag" in command("init", tmp_path / "a.mcap", code=2)[1]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_bag(tmp_path):
    (tmp_path / "c.yaml").write_text("sensors: {a: {type: PointCloud2, cluster_radius: 0}}")

    def peak(scans):
        cloud = messages.cloud(0, x=[1.0], y=[2.0], padding=5000)
        with bag.writer(tmp_path / str(scans), {"/a": messages.CLOUD}) as write:
            for cloud.header.stamp.sec in range(1, scans):
                write("/a", cloud.header.stamp.sec, serialize_message(cloud))
        gc.collect()
        tracemalloc.start()
        command(
            "replay",
            tmp_path / str(scans),
            "--config",
            tmp_path / "c.yaml",
            "--set",
            "rate=1",
            "--out",
            tmp_path / "t.csv",
        )
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(10)  # The first replay in a process also loads code and message types.
    assert peak(1600) < 1.3 * peak(400)


def test_the_tf_of_another_robot_is_left_out(tmp_path):
    types = {"/one/a": messages.POSES, "/one/tf": messages.TF, "/two/tf": messages.TF}
    with bag.writer(tmp_path / "b", types) as write:
        for time in 100 + np.arange(20) / 10:
            for topic, message in {
                "/two/tf": messages.tf(time, "map", "base", (50, 0, 0)),
                "/one/tf": messages.tf(time + 0.01, "map", "base", (10, 0, 0)),
                "/one/a": messages.poses(time, [[1, 2]], "base"),
            }.items():
                write(topic, time, serialize_message(message))
    (tmp_path / "c.yaml").write_text("sensors.a.topic: /one/a")
    command("replay", tmp_path / "b", "--config", tmp_path / "c.yaml", "--out", tmp_path / "t.csv")
    np.testing.assert_allclose(read_trajectories(tmp_path / "t.csv").position[-1], [11, 2])
