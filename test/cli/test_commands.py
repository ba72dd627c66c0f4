import re
import subprocess
import sys

import numpy as np
import pytest
import yaml
from PIL import Image

from lmb_tracker import Tracker
from lmb_tracker.recordings.tracks_csv import from_tracks, read_trajectories
from lmb_tracker.simulation.scenes import accuracy_scene
from support import ROOT
from support.command import command, replay_score

PAPER = ROOT / "config/paper.yaml"


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scene")
    command("simulate", "--seed", 5, "--out", folder)
    command(
        "replay",
        folder / "detections.csv",
        "--config",
        folder / "config.yaml",
        "--out",
        folder / "tracks.csv",
    )
    return folder


def test_replay_gives_the_tracks_of_the_library(scene, tmp_path, variant):
    command(
        "replay",
        scene / "detections.csv",
        "--config",
        PAPER,
        "--set",
        f"filter.variant={variant}",
        "--out",
        tmp_path / "t.csv",
    )
    tracker = Tracker.from_yaml(PAPER, {"filter.variant": variant})
    expected = from_tracks(
        [tracker.step(step.time, step.detections) for step in accuracy_scene(5).steps]
    )
    found = read_trajectories(tmp_path / "t.csv")
    assert found.id.astype(int).tolist() == expected.id.tolist()
    np.testing.assert_allclose(found.position, expected.position, atol=1e-6)


def test_replay_is_causal(scene, tmp_path):
    header, *rows = (scene / "detections.csv").read_text().splitlines()
    (tmp_path / "d.csv").write_text(
        "\n".join([header, *(row for row in rows if float(row.split(",")[0]) <= 40)])
    )
    command("replay", tmp_path / "d.csv", "--config", PAPER, "--out", tmp_path / "t.csv")
    assert (scene / "tracks.csv").read_text().startswith((tmp_path / "t.csv").read_text())


def test_evaluate_prints_every_metric(scene):
    text, _ = command("evaluate", scene / "tracks.csv", "--truth", scene / "truth.csv")
    figures = {line.split()[0]: float(line.split()[1]) for line in text.splitlines()}
    assert 1 < figures["ospa"] < 2.2 and figures["recall"] > 0.9 and 1.5 < figures["nees"] < 3.5
    parts = figures["gospa_localisation"] + figures["gospa_missed"] + figures["gospa_false"]
    assert parts == pytest.approx(figures["gospa"] ** 2, rel=0.01)
    assert all(0.6 < figures[name] < 1 for name in ("hota", "mota", "idf1"))


def test_evaluate_finds_a_bias(scene, tmp_path):
    shifted = re.sub(
        r"(,s2,)([^,]+)",
        lambda row: f"{row[1]}{float(row[2]) + 3}",
        (scene / "detections.csv").read_text(),
    )
    (tmp_path / "d.csv").write_text(shifted)
    text, _ = command(
        "evaluate",
        "--truth",
        scene / "truth.csv",
        "--detections",
        tmp_path / "d.csv",
        "--config",
        PAPER,
    )
    sound, askew = text.split("s2:")
    ((quantity, bias),) = re.findall(r"Bias in (\w+): (\S+),", askew)
    assert quantity == "x" and float(bias) == pytest.approx(3, abs=0.4)
    assert "Bias" not in sound and "mounting" not in sound


@pytest.mark.parametrize("start", [[], ["sensors.s1.noise=8", "sensors.s2.clutter_per_scan=2"]])
def test_what_evaluate_suggests_scores_no_worse(scene, tmp_path, start):
    source, truth = scene / "detections.csv", scene / "truth.csv"
    inputs = ["--truth", truth, "--detections", source, "--config", PAPER]
    text, _ = command("evaluate", *inputs, *(["--set", *start] if start else []))
    sensors = yaml.safe_load(text)["sensors"]
    changes = [f"sensors.{s}.{key}={value}" for s in sensors for key, value in sensors[s].items()]
    before, after = (
        replay_score(source, PAPER, truth, tmp_path / "t.csv", given)
        for given in (start, start + changes)
    )
    assert all(after[name] <= before[name] + 1e-6 for name in ("ospa", "gospa"))
    assert all(after[name] >= before[name] for name in ("hota", "mota", "idf1"))
    assert len(changes) + text.count("# Not ") == 8
    if start:
        assert sensors["s1"]["noise"] == pytest.approx(2, rel=0.2)
        assert after["gospa"] < before["gospa"]


@pytest.mark.parametrize(("name", "frames"), [("a.png", 1), ("a.gif", 12)])
@pytest.mark.slow
def test_plot_draws_a_picture_or_an_animation(scene, tmp_path, monkeypatch, name, frames):
    monkeypatch.setattr("lmb_tracker.evaluation.plots._MOST_FRAMES", 12)
    inputs = [
        "--truth",
        scene / "truth.csv",
        "--detections",
        scene / "detections.csv",
        "--config",
        PAPER,
    ]
    command("plot", scene / "tracks.csv", *inputs, "--out", tmp_path / name)
    with Image.open(tmp_path / name) as picture:
        assert picture.n_frames == frames
        picture.seek(frames - 1)
        assert np.count_nonzero(np.ptp(np.array(picture.convert("RGB")), axis=2) > 60) > 1000


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["replay", "none.csv", "--config", PAPER, "--out", "t.csv"], "none.csv: No such file"),
        (
            ["replay", "detections.csv", "--config", PAPER, "--out", "detections.csv"],
            "also an input",
        ),
        (["replay", "detections.csv", "--config", PAPER, "--out", "t.txt"], "name a .csv"),
        (
            ["replay", "detections.csv", "--config", PAPER, "--out", "t.csv", "--set", "rate"],
            "KEY=VALUE",
        ),
        (
            ["replay", "detections.csv", "--config", ROOT / "config/demo.yaml", "--out", "t.csv"],
            "it has 's1', 's2'",
        ),
        (["evaluate", "detections.csv", "--truth", "truth.csv"], "no column id"),
        (["plot", "--detections", "detections.csv", "--out", "a.png"], "needs --config"),
    ],
)
def test_a_mistake_gets_one_line(scene, monkeypatch, words, cause):
    monkeypatch.chdir(scene)
    _, said = command(*words, code=2)
    assert cause in said and said.count("\n") == 1


@pytest.mark.parametrize(("scenarios", "limit"), [((2, 4, 6), 18.5), ((13, 17), 16.0)])
@pytest.mark.slow
# Version 1's values were searched for on these scenarios, and so find more of the boats.
@pytest.mark.parametrize(("folder", "recall"), [("test/released/version_1", 0.7), (".", 0.55)])
def test_autoferry_meets_its_targets(autoferry, tmp_path, scenarios, limit, folder, recall):
    def mean_score(*changes):
        options = ["--cutoff", 20, "--every", 1, "--max-age", 0.25]
        config = ROOT / folder / "config/autoferry.yaml"
        scores = [
            replay_score(
                autoferry / f"scenario{n}_detections.csv",
                config,
                autoferry / f"scenario{n}_truth.csv",
                tmp_path / "t.csv",
                changes,
                options,
            )
            for n in scenarios
        ]
        return {
            name: np.mean([one[name] for one in scores])
            for name in ("gospa", "recall", "position_error")
        }

    fused = mean_score()
    radar = mean_score(*(f"sensors.{name}.enabled=false" for name in ("lidar", "eo", "ir")))
    assert fused["gospa"] <= min(limit, radar["gospa"]) and fused["recall"] >= recall
    assert fused["position_error"] < radar["position_error"]


def test_evaluate_says_when_the_age_of_outputs_is_most_of_the_error(tmp_path):
    for name, start in (("truth", 0.05), ("tracks", 0.0)):
        rows = "".join(f"{time},1,{20 * time},0\n" for time in start + np.arange(20) / 10)
        (tmp_path / f"{name}.csv").write_text("time,id,x,y\n" + rows)
    words = ["evaluate", tmp_path / "tracks.csv", "--truth", tmp_path / "truth.csv"]
    assert "between an output and the time" in command(*words)[1]
    assert not command(*words, "--every", 0.1)[1]


@pytest.mark.parametrize("is_virtual", [False, True])
def test_without_rosbags_the_advice_suits_the_python_in_use(is_virtual):
    script = f"""
import sys
from lmb_tracker.cli.main import main
sys.modules["rosbags"], sys.base_prefix = None, {"'elsewhere'" if is_virtual else "sys.prefix"}
sys.exit(main(["init", sys.argv[1]]))
"""
    bag = ROOT / "test/released/version_1/robot_bag"
    done = subprocess.run([sys.executable, "-c", script, bag], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.endswith("pip install --upgrade rosbags\n")
    assert ("venv --system-site-packages" in done.stderr) != is_virtual
