import pytest

from lmb_tracker import InputError
from lmb_tracker.parameters.validation import build_settings, changed
from lmb_tracker.parameters.yaml_file import load_settings
from lmb_tracker.ros.arguments import parse_arguments

CLEAN = """/**:
  ros__parameters:
    rate: 20.0
    filter: {variant: pu, prune_below: 1.0e-4}
    sensors:
      Front: {topic: /front, noise: 0.2}
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        (tmp_path / "a.yaml").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return load_settings(tmp_path / "a.yaml")

    return write_and_load


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "  \r\n\r\n"),
        CLEAN.replace("1.0e-4", "1e-4").replace("20.0", "20"),
        CLEAN.replace("rate", "Rate").replace("pu,", "PU,"),
        CLEAN.replace("/**", "tracker"),
        CLEAN.replace("/**", "/robot/my_node"),
        CLEAN.replace("/**", "tracker") + "amcl:\n  ros__parameters: {alpha1: 0.2}\n",
        CLEAN.replace("    rate", "    use_sim_time: true\n    rate"),
        "# A title\n---\n" + CLEAN,
    ],
)
def test_yaml_as_people_save_it(load, saved):
    assert load(saved) == build_settings(
        {"rate": 20, "filter.variant": "pu", "sensors.Front": {"topic": "/front", "noise": 0.2}}
    )


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("noise: 0.2", "nosie: 0.2", r"a.yaml:6: .*nosie.*nearest is sensors.Front.noise"),
        (
            "noise: 0.2",
            "noise: -1",
            r"a.yaml:6: parameter sensors.Front.noise is '-1'; allowed: a number from",
        ),
        ("noise: 0.2", "noise: 0,2", "a.yaml:6: a decimal comma"),
        ("20.0", "20,5", "a.yaml:3: parameter rate is '20,5'"),
        ("20.0", ".nan", "a.yaml:3: parameter rate"),
        ("20.0", "", "a.yaml:3: parameter rate is ''"),
        ("variant: pu", "variant: best", "'best'; allowed: rpu, pu, ga, aa, ic, mgs"),
        ("    rate", "\trate", "a.yaml:3: a tab"),
        ("ros__", "ros_", "a.yaml:2: .*two underscores"),
        ("    rate: 20.0", "    rate: 20.0\n    rate: 5", "a.yaml:4: rate is given twice"),
        ("    rate: 20.0", "    variant: ga", "nearest is filter.variant"),
        ("noise: 0.2", "region: [1, 0, 0, 1]", "x0 < x1"),
        (CLEAN, "", "a.yaml:1: holds no parameters"),
    ],
)
def test_a_wrong_file_gets_one_line_with_its_place_and_cause(load, old, new, error):
    with pytest.raises(InputError, match=error) as raised:
        load(CLEAN.replace(old, new))
    assert "\n" not in str(raised.value)


def test_only_live_parameters_change():
    settings = build_settings({"sensors.a.noise": 1})
    assert changed(settings, {"sensors.a.noise": 2}).sensors["a"].noise == 2.0
    for change, error in (
        ({"rate": 5}, "read-only"),
        ({"sensors.b.noise": 1}, "nearest is sensors.a.noise"),
    ):
        with pytest.raises(InputError, match=error):
            changed(settings, change)


def test_a_command_line_picks_its_nodes_block_and_later_values_win(tmp_path):
    (tmp_path / "a.yaml").write_text(
        CLEAN.replace("/**", "/one/tracker")
        + CLEAN.replace("/**", "/two/tracker").replace("20.0", "7")
    )
    rest = ["--ros-args", "-r", "__ns:=/two"]
    arguments = parse_arguments(
        [*rest, "--params-file", str(tmp_path / "a.yaml"), "-p", "filter.variant:=ga"], "merger"
    )
    assert (arguments.settings().rate, arguments.settings().filter.variant, arguments.for_ros) == (
        7,
        "ga",
        rest,
    )


def test_a_sensor_may_have_nothing_but_defaults(load):
    assert load(CLEAN + "      rear: {}\n").sensors["rear"].topic == "rear"


def test_an_empty_list_may_be_null_as_in_a_dump_of_the_node(load):
    assert load(CLEAN.replace("0.2}", "0.2, region: null}")) == load(CLEAN)
