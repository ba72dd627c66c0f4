import ast
import re
import subprocess
import sys

import pytest

import lmb_tracker
from lmb_tracker.cli.main import main
from lmb_tracker.messages.definitions import OURS
from lmb_tracker.parameters.reference import reference_page
from lmb_tracker.parameters.validation import rules
from support import ROOT

LAYERS = [
    "common",
    "parameters",
    "kernels",
    "models",
    "filters",
    "sensing",
    "tracking",
    "fusion",
    "messages",
    "library",
    "recordings",
    "simulation",
    "evaluation",
    "tuning",
    "cli",
    "ros",
]
SOURCES = sorted((ROOT / "lmb_tracker").glob("*/**/*.py"))


def layer_of(path):
    return path.relative_to(ROOT).parts[1]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_a_folder_imports_only_from_those_above_it():
    assert {layer_of(path) for path in SOURCES} == set(LAYERS)
    for path in SOURCES:
        layer = layer_of(path)
        allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - ({"cli"} if layer == "ros" else set())
        for package, *inner in (name.split(".") for name in imports(path)):
            assert package != "lmb_tracker" or inner[0] in allowed, path
            assert layer == "ros" or not re.fullmatch(r"rclpy|.*_msgs|.*_srvs|launch.*", package), (
                path
            )


def test_the_command_line_loads_no_ros():
    script = "import sys, lmb_tracker.cli.main; assert not {'rclpy', 'rosbags'} & {*sys.modules}"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_tracking_and_replay_start_without_scipy():
    script = (
        "import sys, lmb_tracker.cli.replay, lmb_tracker.ros.executables; "
        "assert 'scipy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_installed_package_has_our_init_and_the_messages():
    from lmb_tracker.msg import Track

    assert lmb_tracker.Tracker.__name__ == "Tracker" and Track().id == 0


def test_the_version_is_told_and_is_the_packages(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    name, version = capsys.readouterr().out.split()
    assert name == "lmb-tracker" and f"<version>{version}<" in (ROOT / "package.xml").read_text()


def test_the_source_package_has_all_that_the_build_reads():
    lines = [line.split() for line in (ROOT / "MANIFEST.in").read_text().splitlines()]
    patterns = [pattern for line in lines if line[0] == "include" for pattern in line[1:]]
    needed = {*(ROOT / "lmb_tracker").rglob("*.pxd"), ROOT / "tools/old_cython.py"}
    assert needed <= {path for pattern in patterns for path in ROOT.glob(pattern)}


def test_the_parameter_page_is_current():
    assert (ROOT / "docs/parameters.md").read_text() == reference_page(), "run make docs"


def test_every_parameter_is_read_somewhere():
    code = "".join(path.read_text() for path in SOURCES if layer_of(path) != "parameters")
    names = {key.removesuffix(".a").split(".")[-1] for key in rules(["a"])}  # Less the sensor's.
    assert [name for name in names if not re.search(rf"\.{name}\b", code)] == []


@pytest.mark.parametrize("name", OURS)
def test_the_definitions_for_bags_are_those_in_msg(name):
    lines = (ROOT / "msg" / f"{name.split('/')[-1]}.msg").read_text().splitlines()
    assert [line for line in lines if line and not line.startswith("#")] == OURS[name]


def test_the_manuals_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    ]
    assert links and [link for link in links if not link.exists()] == []
