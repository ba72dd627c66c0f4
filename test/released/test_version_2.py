"""What version 2 (39b5568) wrote, read and exported. Never edit or regenerate those files."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stored
from stored import rows

from support.command import command, replay_score

FILES = Path(__file__).with_name("version_2")
SCENES = FILES.with_name("version_1")


@pytest.mark.parametrize("path", stored.configurations(FILES), ids=lambda path: path.name)
def test_every_value_of_a_parameter_file_is_kept(path):
    stored.check_every_value_is_kept(path)


@pytest.mark.parametrize("config", ["config/demo.yaml", "parameter_dump.yaml", "init_of_bag.yaml"])
def test_a_bag_is_tracked_with_its_parameter_file(tmp_path, config):
    pytest.importorskip("rosbags.rosbag2")
    files = SCENES / "robot_bag", FILES / config, SCENES / "robot_truth.csv"
    score = replay_score(*files, tmp_path / "tracks.csv", options=("--cutoff", 1))
    assert score["recall"] > 0.7 and score["false_tracks"] < 0.5


def test_the_papers_scene_gives_the_same_columns_and_tracks(tmp_path):
    out, config = tmp_path / "tracks.csv", FILES / "config/paper.yaml"
    command("replay", SCENES / "paper_detections.csv", "--config", config, "--out", out)
    for old, new in zip(rows(FILES / "paper_tracks.csv"), rows(out), strict=True):
        stored.check_same_cells(old, new)


def test_every_column_of_a_detections_file_is_read(tmp_path):
    source, out = FILES / "every_column_detections.csv", tmp_path / "tracks.csv"
    said = command("replay", source, "--config", FILES / "every_column.yaml", "--out", out)[1]
    assert "warning" not in said
    old, new = rows(FILES / "every_column_tracks.csv")[-1], rows(out)[-1]
    assert list(new)[: len(old)] == list(old)
    for column in ("time", "id", "class", "sensors"):
        assert new[column] == old[column]
    for column in ("x", "y", "vx", "vy", "existence", "length", "width", "height", "yaw"):
        assert float(new[column]) == pytest.approx(float(old[column]), abs=0.05), column


def test_a_bag_of_our_messages_is_read_whole_by_todays_classes():
    stored.check_bag_holds_the_tracks(
        FILES / "every_column_tracks.mcap", FILES / "every_column_tracks.csv"
    )


def test_a_program_on_the_python_surface_finds_the_same(tmp_path):
    program = [sys.executable, FILES / "programs" / "python_surface.py"]
    found = json.loads(subprocess.check_output(program, cwd=tmp_path))
    released = json.loads((FILES / "python_surface.json").read_text())
    assert found.pop("fields") == released.pop("fields")
    for name, value in released.items():
        np.testing.assert_allclose(found[name], value, atol=0.05, err_msg=name)
