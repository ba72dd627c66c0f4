"""What `init` learns of scenes whose true values are known."""

import pytest

from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.tuning import excerpts
from support.command import command, replay_score


def test_noise_and_thick_clutter_are_learned_from_the_papers_scene(tmp_path):
    source, config = tmp_path / "detections.csv", tmp_path / "learned.yaml"
    command("simulate", "--out", tmp_path)
    command("init", source, "--out", config)
    for own, noise in zip(load_settings(config).sensors.values(), (2, 1), strict=True):
        assert 0.9 * noise < own.noise < 1.7 * noise and 18 < own.clutter_per_scan < 23
    score = replay_score(source, config, tmp_path / "truth.csv", tmp_path / "tracks.csv")
    assert score["recall"] > 0.85 and score["false_tracks"] < 0.2


@pytest.mark.slow
def test_walls_are_found_on_a_moving_robot_whose_mounting_is_sound(tmp_path):
    pytest.importorskip("rosbags.rosbag2")
    command("simulate", "--scene", "robot", "--out", tmp_path)
    _, said = command("init", tmp_path / "bag", "--out", config := tmp_path / "learned.yaml")
    assert 0.15 < load_settings(config).sensors["radar"].static_speed < 0.4
    assert "warning" not in said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_only_the_start_of_a_long_file_is_read(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(excerpts, "_MOST_CSV_BYTES", 1001)
    rows = "".join(f"{step},a,1,2\r\n" for step in range(1000))
    (path := tmp_path / "long.csv").write_bytes(f"time,sensor,x,y\r\n{rows}".encode(encoding))
    times = [scan.time for scan in excerpts.csv_scans(str(path))]
    assert 20 < len(times) < 100 and times == list(range(len(times)))
