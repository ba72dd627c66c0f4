"""What version 1 (c42f546) wrote, read and exported. Never edit or regenerate those files."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stored
from ament_index_python.packages import get_package_share_directory
from stored import rows

from support import messages
from support.command import command, replay_score
from support.offline import Offline

FILES = Path(__file__).with_name("version_1")


@pytest.mark.parametrize("path", stored.configurations(FILES), ids=lambda path: path.name)
def test_every_value_of_a_parameter_file_is_kept(path):
    stored.check_every_value_is_kept(path)


@pytest.mark.parametrize("config", ["config/demo.yaml", "parameter_dump.yaml", "init.yaml"])
def test_a_bag_is_tracked_with_its_parameter_file(tmp_path, config):
    pytest.importorskip("rosbags.rosbag2")
    score = replay_score(
        FILES / "robot_bag",
        FILES / config,
        FILES / "robot_truth.csv",
        tmp_path / "tracks.csv",
        options=("--cutoff", 1),
    )
    assert score["recall"] > 0.7 and score["false_tracks"] < 0.5


@pytest.mark.parametrize("config", ["config/paper.yaml", "simulate.yaml"])
def test_the_papers_scene_gives_the_same_columns_and_tracks(tmp_path, config):
    out = tmp_path / "tracks.csv"
    command("replay", FILES / "paper_detections.csv", "--config", FILES / config, "--out", out)
    for old, new in zip(rows(FILES / "paper_tracks.csv"), rows(out), strict=True):
        # Version 1 wrongly named no sensor for a track in the window of its birth.
        stored.check_same_cells(old | {"sensors": old["sensors"] or "s1 s2"}, new)


def test_every_column_of_a_detections_file_is_read(tmp_path):
    config, out = tmp_path / "config.yaml", tmp_path / "tracks.csv"
    config.write_text("sensors: {radar: {}, lidar: {}, camera: {model: bearing}}")
    source = FILES / "every_column_detections.csv"
    assert "warning" not in command("replay", source, "--config", config, "--out", out)[1]
    last = rows(out)[-1]
    np.testing.assert_allclose([float(last[key]) for key in ("x", "y", "vx")], [8, 2, 1], atol=0.05)
    assert (last["id"], last["sensors"]) == ("1", "camera lidar radar")


@pytest.mark.parametrize(("scene", "recall"), [("paper", 1.0), ("robot", 0.8)])
def test_tracks_and_truth_are_scored_and_plotted(tmp_path, scene, recall):
    files = FILES / f"{scene}_tracks.csv", "--truth", FILES / f"{scene}_truth.csv"
    assert json.loads(command("evaluate", *files, "--json")[0])["recall"] > recall - 0.11
    command("plot", *files, "--out", tmp_path / "tracks.png")
    assert (tmp_path / "tracks.png").read_bytes().startswith(b"\x89PNG")


def test_a_bag_of_our_messages_is_read_whole_by_todays_classes():
    stored.check_bag_holds_the_tracks(FILES / "robot_tracks.mcap", FILES / "robot_tracks.csv")


@pytest.mark.skipif(os.environ.get("ROS_DISTRO") == "humble", reason="Humble makes no hashes")
def test_the_messages_keep_their_type_hashes():
    folder = Path(get_package_share_directory("lmb_tracker"), "msg")
    for name, released in json.loads((FILES / "type_hashes.json").read_text()).items():
        hashes = json.loads((folder / f"{name.split('/')[-1]}.json").read_text())["type_hashes"]
        assert {"type_name": name, "hash_string": released} in hashes


def test_a_program_on_the_python_surface_finds_the_same(tmp_path):
    program = [sys.executable, FILES / "programs" / "python_surface.py", FILES]
    found = json.loads(subprocess.check_output(program, cwd=tmp_path))
    released = json.loads((FILES / "python_surface.json").read_text())
    assert found.keys() == released.keys()
    for name, value in released.items():
        if name in ("classes", "sensors"):
            assert found[name] == value
        else:  # The default model may improve, so estimates need only agree closely.
            np.testing.assert_allclose(found[name], value, atol=0.1, err_msg=name)


def test_the_plug_in_example_still_plugs_in(monkeypatch):
    monkeypatch.syspath_prepend(FILES / "programs")
    sonar = {"type": "released_sonar:RangeConverter", "model": "released_sonar:RangeOnly"}
    offline = Offline({"sonar": sonar | {"noise": 0.05}, "coarse": {"noise": 0.5}})
    for time in 100 + np.arange(1, 30) / 10:
        offline.send("coarse", messages.poses(time, [[3.3, 0]]))
        echo = messages.message("sensor_msgs/msg/Range", time, "map", range=3.0, max_range=9.0)
        offline.send("sonar", echo)
    np.testing.assert_allclose(offline.last().position, [[3, 0]], atol=0.05)
