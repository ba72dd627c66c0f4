from pathlib import Path

import pytest
import yaml

from lmb_tracker import InputError
from lmb_tracker.ros import launch_plan
from support import ROOT

PAPER = str(ROOT / "config/paper.yaml")


def started(**arguments):
    return {
        (one.executable, *(p.get("sensor") for p in one.parameters[2:])): one
        for one in launch_plan.plan(arguments, ROOT).processes
    }


def layout_of(**arguments):
    _, file = started(**arguments)["rviz2",].arguments
    return Path(file)


def manager_in(layout):
    return yaml.safe_load(layout.read_text())["Visualization Manager"]


@pytest.fixture(autouse=True)
def display(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros"))
    monkeypatch.setattr(launch_plan, "can_show_rviz", lambda: True)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({}, [("tracker",), ("simulator",), ("rviz2",)]),
        ({"config": PAPER}, [("tracker",), ("rviz2",)]),
        ({"config": PAPER, "sim": "True", "rviz": "false"}, [("tracker",), ("simulator",)]),
        (
            {"sim": "false", "rviz": "false", "distributed": "true"},
            [("merger",), ("sensor", "camera"), ("sensor", "radar")],
        ),
    ],
)
def test_arguments_choose_the_processes(arguments, expected):
    assert list(started(**arguments)) == expected


def test_the_variant_the_clock_and_the_frame_are_passed_on(tmp_path):
    (tmp_path / "c.yaml").write_text("{use_sim_time: true, frame: odom, sensors.a.noise: 1}")
    processes = started(config=str(tmp_path / "c.yaml"), variant="ga")
    assert processes["tracker",].parameters[1] == {"filter.variant": "ga", "use_sim_time": True}
    manager = manager_in(layout_of(config=str(tmp_path / "c.yaml")))
    assert manager["Displays"][-1]["Topic"]["Value"] == "track_markers"
    assert manager["Global Options"]["Fixed Frame"] == "odom"


def test_the_layout_follows_the_robot_suits_the_range_and_shows_each_image(tmp_path):
    def fitted(**camera):
        sensors = {"front": {"type": "Detection2DArray", "range_from": "ground", **camera}}
        (tmp_path / "c.yaml").write_text(yaml.safe_dump({"frame": "r2/odom", "sensors": sensors}))
        return manager_in(layout_of(config=str(tmp_path / "c.yaml")))

    near, far = fitted(max_range=10), fitted(max_range=80, image="a: [b] #c")
    views = near["Views"]["Current"], far["Views"]["Current"]
    assert views[0]["Target Frame"] == "r2/base_link"
    assert near["Displays"][1]["Filter (whitelist)"] == "^r2/base_link$"
    assert views[1]["Distance"] == pytest.approx(8 * views[0]["Distance"])
    (camera,) = far["Displays"][len(near["Displays"]) :]
    assert camera["Class"].endswith("/Camera") and camera["Topic"]["Value"] == "a: [b] #c"


def test_a_ring_of_narrow_sensors_is_shown_all_round_and_only_what_ranges_sets_the_scale(tmp_path):
    def view(count, **others):
        sensors = {f"s{n}": {"field_of_view": 2.0, "max_range": 10} for n in range(count)}
        (tmp_path / "c.yaml").write_text(yaml.safe_dump({"sensors": sensors | others}))
        return manager_in(layout_of(config=str(tmp_path / "c.yaml")))["Views"]["Current"]

    assert view(6)["Focal Point"]["X"] < 0 and view(6)["Distance"] > view(1)["Distance"]
    assert view(1, off={"enabled": False, "max_range": 500}) == view(1)
    assert view(1, eye={"type": "Detection2DArray", "range_from": "none"}) == view(1)


def test_a_layout_is_the_users_own_file_and_what_they_save_is_kept(tmp_path):
    usual, named = layout_of(), layout_of(rviz_config=str(tmp_path / "mine.rviz"))
    assert usual.is_relative_to(tmp_path / "ros") and named == tmp_path / "mine.rviz"
    assert manager_in(named) == manager_in(usual)
    for file, argument in [(usual, ""), (named, str(named))]:
        file.write_text("saved")
        assert layout_of(rviz_config=argument).read_text() == "saved"
    with pytest.raises(InputError, match=r"rviz_config: .* folder"):
        layout_of(rviz_config=str(tmp_path))


def test_without_rviz_the_rest_starts_and_says_so(monkeypatch):
    monkeypatch.setattr(launch_plan, "can_show_rviz", lambda: False)
    plan = launch_plan.plan({}, ROOT)
    assert len(plan.processes) == 2 and "RViz is not started" in plan.notes[1]
    assert "this is the demo" in plan.notes[0]


@pytest.mark.parametrize(
    "arguments",
    [{"rviz": "maybe"}, {"variant": "best"}, {"config": "none.yaml"}, {"namespace": "a b"}],
)
def test_a_wrong_argument_is_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments.values()))):
        started(**arguments)


def test_a_bare_name_finds_an_example_unless_the_user_has_such_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = launch_plan.plan({"config": "robot.yaml"}, ROOT)
    assert example.processes[0].parameters[0] == str(ROOT / "config/robot.yaml")
    assert f"no {tmp_path / 'robot.yaml'}, so this is the example" in example.notes[0]
    with pytest.raises(InputError, match="No such file"):
        launch_plan.plan({"config": "./robot.yaml"}, ROOT)

    (tmp_path / "robot.yaml").write_text("{sensors.a.noise: 1}")
    own = launch_plan.plan({"config": "robot.yaml", "rviz": "false"}, ROOT)
    assert own.processes[0].parameters[0] == str(tmp_path / "robot.yaml") and not own.notes
