"""What `init` learns of scenes whose true values are known."""

import pytest

from lmb_tracker.parameters.yaml_file import load_settings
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
